export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --card: #f6f7f9; --ink: #1b2230; --soft: #5b6576; --line: #dde1e8;
  --new: #1f5fd0; --old: #828b9a; --good: #15703e; --bad: #b42a24; --unsure: #8f5b00; }
@media screen and (prefers-color-scheme: dark) {
  :root { --page: #13171e; --card: #1c222c; --ink: #e7eaf0; --soft: #a3adbd; --line: #313a48;
    --new: #7db0ff; --old: #7d8798; --good: #63d394; --bad: #ff9089; --unsure: #f0bd5b; }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); overflow-wrap: anywhere;
  font: 16px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }
main { max-width: 1040px; margin: 0 auto; padding: 32px 20px 48px; }
h1 { font-size: clamp(26px, 5vw, 36px); line-height: 1.15; margin: 4px 0 12px; }
h2 { font-size: 22px; margin: 44px 0 2px; }
h3 { font-size: 15px; margin: 0; }
p { margin: 0 0 12px; }
.lead, .about, figcaption, footer, .was, th { color: var(--soft); }
.about, figcaption, footer { font-size: 13.5px; }
footer { margin-top: 40px; padding-top: 14px; border-top: 1px solid var(--line); }
.verdict { border-left: 6px solid var(--tone); padding: 4px 0 4px 18px; margin: 12px 0 20px; }
.verdict h1, .toned { color: var(--tone); }
.verdict h1 { margin-bottom: 6px; }
.verdict p { font-size: 17px; margin: 0 0 6px; max-width: 56em; }
.note { border-left: 3px solid var(--tone); padding: 2px 0 2px 14px; margin: 14px 0; }
.note p, .note ul { margin: 2px 0 0; } .note ul { padding-left: 20px; }
header figure:only-child { max-width: 640px; }
header .scroll { margin: 4px 0 0; } header .words { min-width: 3em; } header td { white-space: nowrap; }
.rate i { display: inline-block; height: 10px; border-radius: 2px; background: var(--new); }
.rate i.old { background: var(--old); } .rate b { display: inline-block; min-width: 2.9em; font-weight: 600; }
.good { --tone: var(--good); } .bad { --tone: var(--bad); } .unsure { --tone: var(--unsure); }
.grid { display: grid; gap: 14px; margin: 14px 0; grid-template-columns: repeat(auto-fit, minmax(min(100%, var(--least, 400px)), 1fr)); }
.grid.cards { --least: 290px; grid-template-columns: repeat(auto-fill, minmax(min(100%, 290px), 1fr)); }
figure { margin: 0; padding: 14px 16px; border-radius: 8px; background: var(--card); min-width: 0; }
figcaption { margin-bottom: 8px; }
svg { display: block; width: 100%; max-width: 560px; height: auto; overflow: visible; }
.key { white-space: nowrap; margin-right: 12px; }
.key::before { content: ""; display: inline-block; width: 14px; height: 4px; margin-right: 5px; vertical-align: middle; background: var(--new); }
.key.old::before { background: var(--old); }
.scroll { overflow-x: auto; margin-bottom: 14px; }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 10px; border-bottom: 1px solid var(--line); vertical-align: top; }
th { font-weight: 600; }
.words { text-align: left; min-width: 6.5em; } .number { text-align: right; overflow-wrap: normal; }
.was { white-space: nowrap; }
.band { display: inline-block; margin-right: 18px; }
.points { display: grid; grid-template-columns: minmax(0, 1fr) 26% auto; gap: 3px 8px; align-items: center; font-size: 14px; }
.points i { height: 9px; border-radius: 2px; background: var(--new); }
.points i.minus { background: var(--bad); }
.points b { font-weight: 600; text-align: right; white-space: nowrap; }
@media screen and (max-width: 560px) {
  main { padding: 20px 12px; } figure { padding: 12px 10px; }
  th, td { padding: 6px 3px; font-size: 12px; } .words { min-width: 6.8em; } figure .words { min-width: 4em; overflow-wrap: normal; }
  .rate i { display: none; }
  td .was { display: block; } td .arrow { display: none; }
  .verdict p { font-size: 16px; }
}
@media print {
  @page { margin: 14mm; }
  body { font-size: 13px; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
  main { padding: 0; }
  .grid { --least: 300px; } .grid.cards { grid-template-columns: repeat(3, 1fr); }
  .points, table { font-size: 11.5px; } th, td { padding: 3px 6px; }
  .verdict p { font-size: 15px; } footer { margin-top: 12px; break-before: avoid; }
  .about, figcaption, footer { font-size: 11px; }
  .scroll { overflow: visible; }
  figure, .note, tr, .scroll { break-inside: avoid; }
  h2, .lead { break-after: avoid; } h2 { margin-top: 24px; }
}`;
