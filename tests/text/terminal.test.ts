import { expect, test } from "vitest";
import { shellWord } from "../../src/text/blocks.js";
import { toTerminal } from "../../src/text/terminal.js";

test.each(["👨‍👩‍👧", "日", "🇩🇪", "e\u0301e"])("%s takes two columns of a table", async (text) => {
  const table = [
    ["Name", "N"],
    [text, "1"],
  ];
  expect(await toTerminal([{ table }], { colour: false, width: Infinity })).toBe(`  Name  N\n  ${text}    1\n`);
});

test("prose wraps by what the screen shows", async () => {
  expect(await toTerminal([{ text: "日本 日本 ab" }], { colour: false, width: 8 })).toBe("日本\n日本 ab\n");
});

test.each([
  ["out\\report.html", "'out\\report.html'", "out\\report.html"],
  ["it's Q1 & Q2.csv", "'it'\\''s Q1 & Q2.csv'", '"it\'s Q1 & Q2.csv"'],
  ["my files\\", "'my files\\'", '"my files\\\\"'],
  ['a"b', "'a\"b'", '"a""b"'],
  ["%PATH%", "%PATH%", '""^%"PATH"^%""'],
])("%s is one word for sh and for cmd.exe", (text, posix, windows) => {
  expect([shellWord(text, "darwin"), shellWord(text, "win32")]).toEqual([posix, windows]);
});

test("a table that is too wide wraps its words, and keeps its numbers in their column", async () => {
  const table = [
    ["Points", "When", "N"],
    ["+5", "logins is under 5 and plan is Starter or Team", "12"],
  ];
  expect((await toTerminal([{ table, left: [1] }], { colour: false, width: 42 })).split("\n")).toEqual([
    "  Points  When                         N",
    "      +5  logins is under 5 and plan  12",
    "            is Starter or Team",
    "",
  ]);
});
