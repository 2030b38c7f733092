export const PAGE_STYLE = `
main { max-width: 1240px; }
a { color: var(--new); }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid var(--new); outline-offset: 2px; }
.controls { display: flex; flex-wrap: wrap; gap: 10px 14px; align-items: end; margin: 14px 0 8px; }
.controls label { display: grid; gap: 2px; font-size: 13px; color: var(--soft); min-width: 0; }
input, select, button { font: inherit; font-size: 14px; color: var(--ink); background: var(--page); max-width: 100%;
  border: 1px solid var(--old); border-radius: 6px; padding: 6px 10px; min-height: 34px; }
select { max-width: 14em; }
button { cursor: pointer; }
#save { margin-left: auto; } #more { margin: 12px 0; }
.accounts button { border: 0; padding: 0; min-height: 24px; background: none; color: inherit; font: inherit; text-align: inherit; }
.accounts tbody th { color: var(--ink); } .accounts tbody button { color: var(--new); }
.accounts td, .accounts tbody th { line-height: 24px; }
.accounts td.number { white-space: nowrap; } .accounts .why { width: 38%; font-size: 13px; }
.accounts thead th { line-height: 24px; }
[aria-sort="ascending"] button::after { content: " ▲"; } [aria-sort="descending"] button::after { content: " ▼"; }
.detail > td { background: var(--card); padding: 12px 14px; }
.detail .grid { --least: 200px; margin: 0 0 8px; } .detail figure { background: var(--page); padding: 10px 12px; }
.detail table { max-width: 720px; } .detail svg text { font-size: 11px; fill: var(--soft); }
.detail polyline { fill: none; stroke: var(--new); stroke-width: 2; } .detail circle { fill: var(--new); } .detail line { stroke: var(--line); }
@media screen and (max-width: 720px) {
  .controls label { flex: 1 1 40%; } select, input { width: 100%; max-width: none; }
  .accounts, .accounts > tbody, .accounts > thead { display: block; }
  .accounts > * > tr { display: flex; flex-wrap: wrap; gap: 0 14px; padding: 8px 0; border-bottom: 1px solid var(--line); }
  .accounts > * > tr > * { border: 0; padding: 0; font-size: 14px; min-width: 0; }
  .accounts > tbody > tr > th, .accounts .why, .detail > td { width: 100%; }
  .accounts > tbody > tr > th { font-size: 16px; } .accounts > tbody > .detail > td { padding: 10px; }
  .accounts td[data-title]::before { content: attr(data-title) " "; color: var(--soft); }
  .accounts td[data-title]:empty { display: none; }
}
@media print { .controls, #more { display: none; } .accounts .why { font-size: 10.5px; } .accounts td, .accounts tbody th { line-height: 1.4; } }`;
