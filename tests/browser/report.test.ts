import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { report } from "../../src/report/report.js";
import { exampleAccounts } from "../../src/synthetic/generate.js";
import { run } from "../../src/tuning/run.js";
import { folder } from "../support.js";
import { browser } from "./chromium.js";

const COLUMN = '<img src=x onerror="window.hit=1">';
const LEVEL = "</svg></style><script>window.hit=1</script>";
const NOTE = `"><iframe src="file:///nowhere"></iframe> ${"long".repeat(60)}`;

async function open(pageOptions) {
  const { path } = folder();
  const data = exampleAccounts("icp_fit", { rows: 2000 }).map(({ employees, industry, ...rest }) => ({
    ...rest,
    [COLUMN]: employees,
    industry: industry === "Software" ? LEVEL : industry,
  }));
  const journal = path("journal.jsonl");
  await run({ data, journal, metric: "revenue_capture_at_20", n: 200, note: NOTE });
  await report({ journal, data, out: path("report.html") });
  // With the page's own policy bypassed, only the escaping stands between a name and a script.
  const page = await browser.newPage({ bypassCSP: true, ...pageOptions });
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(path("report.html")).href);
  return { page, requests };
}

test("hostile names and notes show as text, and the page asks for nothing", async () => {
  const { page, requests } = await open({});
  const text = await page.innerText("main");
  for (const hostile of [COLUMN, LEVEL, NOTE]) expect(text).toContain(hostile);
  expect(await page.locator("script, img, iframe").count()).toBe(0);
  expect(await page.evaluate("window.hit")).toBeUndefined();
  expect(requests).toHaveLength(1);
  expect(await page.locator("svg path").count()).toBeGreaterThan(20);
});

test("on a phone in dark mode nothing overflows, and it prints dark on white", async () => {
  const { page } = await open({ viewport: { width: 360, height: 740 }, colorScheme: "dark" });
  const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  expect(await background()).toBe("rgb(19, 23, 30)");
  await page.emulateMedia({ media: "print" });
  expect(await background()).toBe("rgb(255, 255, 255)");
});
