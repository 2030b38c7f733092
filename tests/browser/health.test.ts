import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import axe from "axe-core";
import Papa from "papaparse";
import { afterAll, expect, test } from "vitest";
import { health } from "../../src/health/health.js";
import { writeCompany } from "../../src/synthetic/company-exports.js";
import { toCsv } from "../support.js";
import { browser } from "./chromium.js";

const NAME = `=1+1 </script><img src=x onerror="window.hit=1"> Zoë's ${"long".repeat(15)}`;
const base = mkdtempSync(join(tmpdir(), "gtm-ar-test-"));
afterAll(() => rmSync(base, { recursive: true, force: true }));
const { accounts } = await writeCompany(join(base, "company"), 600, 42);
const records = Papa.parse(readFileSync(accounts.path, "utf8"), { header: true, skipEmptyLines: true }).data;
writeFileSync(
  accounts.path,
  toCsv(records.map((row, i) => ({ ...row, name: `${NAME} ${i}`, owner: `<b>"${row.owner}"` }))),
);
const result = await health({ folder: join(base, "company"), dir: join(base, "health") });

async function open(options = {}) {
  const page = await browser.newPage(options);
  const trouble = [];
  page.on("request", (request) => request.url().startsWith("file:") || trouble.push(request.url()));
  page.on("pageerror", (error) => trouble.push(error.message));
  await page.goto(pathToFileURL(result.files.page).href);
  return { page, trouble, names: () => page.locator("#list tbody th[scope=row]").allInnerTexts() };
}

test("with scripts off, the calls are there, as text", async () => {
  const { page, names } = await open({ javaScriptEnabled: false });
  expect(await names()).toEqual(result.calls.map(({ name }) => name));
  expect(await page.locator("#controls").isVisible()).toBe(false);
});

test("it searches, filters, sorts and saves, under its own policy", async () => {
  const { page, names, trouble } = await open();
  await page.fill("#search", `zoe's ${"long".repeat(15)} ${result.calls[3].name.split(" ").at(-1)}`);
  expect(await names()).toContain(result.calls[3].name);
  await page.fill("#search", "");
  const { owner } = result.calls[0];
  await page.selectOption("#owner", owner);
  await page.selectOption("#renewal", "90");
  await page.getByRole("button", { name: "MRR", exact: true }).click();
  const wanted = result.calls
    .filter((each) => each.owner === owner && each.days_to_renewal <= 90)
    .sort((a, b) => b.mrr - a.mrr);
  expect(await names()).toEqual(wanted.map(({ name }) => name));
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  const saved = Papa.parse(readFileSync(await download.path(), "utf8"), { header: true, skipEmptyLines: true }).data;
  expect(saved.map(({ name }) => name)).toEqual(wanted.map(({ name }) => `'${name}`));
  expect(trouble).toEqual([]);
});

test.each([
  ["a desk", { viewport: { width: 1280, height: 800 } }],
  ["a phone, in the dark", { viewport: { width: 360, height: 700 }, colorScheme: "dark" }],
])("on %s, an account opens by keyboard, nothing overflows, and axe finds nothing", async (_, options) => {
  const { page, trouble } = await open({ ...options, bypassCSP: true });
  await page.locator("#list tbody button").first().focus();
  await page.keyboard.press("Enter");
  expect(await page.locator(".detail svg").count()).toBe(3);
  const points = await page.locator(".detail tbody td.number").allInnerTexts();
  expect(points.slice(0, -1).reduce((total, each) => total + Number(each), 0)).toBe(result.calls[0].score);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(options.viewport.width);
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate("axe.run()");
  expect(violations.map(({ id, nodes }) => `${id} ${nodes[0].target}`)).toEqual([]);
  expect([await page.evaluate("window.hit"), trouble]).toEqual([undefined, []]);
});
