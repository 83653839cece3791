// The style sheet of uadb.report. Doubt has a colour, but also a mark and a dashed line, which are
// all that a printer or a colour-blind reader may get.
#pragma once

namespace uadb {

constexpr const char *report_style = R"css(
:root { color-scheme: light dark; --page: #fff; --ink: #1c2128; --soft: #57606a; --line: #d0d7de;
  --panel: #f3f5f7; --sure: #1a6f37; --doubt: #7d4e00; --shade: #fff3cd; }
@media screen and (prefers-color-scheme: dark) {
  :root { --page: #14181d; --ink: #e6edf3; --soft: #a5b0bc; --line: #3a424c; --panel: #1f252c;
    --sure: #6fdd8b; --doubt: #f5c961; --shade: #3a2f12; }
}
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 1.5rem 1rem; max-width: 68rem; background: var(--page);
  color: var(--ink); font: 15px/1.45 system-ui, sans-serif; }
h1 { margin: 0 0 .6rem; font-size: 1.6rem; line-height: 1.2; }
h2 { margin: 2rem 0 .3rem; font-size: 1.15rem; break-after: avoid; }
p { margin: .3rem 0 .7rem; color: var(--soft); }
pre { margin: 1rem 0; padding: .7rem .9rem; border-radius: 6px; background: var(--panel);
  font-size: .85rem; white-space: pre-wrap; overflow-wrap: anywhere; }
.scroll { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .4rem .6rem; border-bottom: 1px solid var(--line); text-align: left;
  vertical-align: top; overflow-wrap: break-word; max-width: 28rem; }
th { border-bottom-width: 2px; font-size: .85rem; }
tr { break-inside: avoid; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.value { white-space: pre-wrap; }
.null { color: var(--soft); font-style: italic; }
.certain { color: var(--sure); }
.uncertain { color: var(--doubt); }
.certain, .uncertain { font-weight: 600; white-space: nowrap; }
.doubtful { background: var(--shade); }
.doubtful > .value { text-decoration: underline dashed; text-underline-offset: .2em; }
.mark { color: var(--doubt); font-weight: 700; }
small, .causes { color: var(--soft); font-size: .8rem; }
small { display: block; }
ul { margin: 0; padding: 0; list-style: none; }
summary { cursor: pointer; }
svg { display: block; width: 7rem; height: 10px; margin: .25rem 0 .1rem; overflow: visible; }
.number svg { margin-left: auto; }
svg.share { width: 100%; height: 8px; }
.track { fill: var(--line); }
.range { fill: var(--doubt); }
.guess { fill: var(--ink); }
.share .range { fill: var(--sure); }
@media screen and (max-width: 40rem) {
  thead { position: absolute; clip-path: inset(50%); width: 1px; height: 1px; overflow: hidden; }
  table, tbody, tr, td { display: block; }
  tr { margin-bottom: .7rem; border: 1px solid var(--line); border-radius: 6px; overflow: hidden; }
  td, td.number { position: relative; max-width: none; min-height: 1.9rem; border: 0;
    padding: .25rem .6rem .25rem 38%; text-align: left; overflow-wrap: anywhere; }
  td:empty { display: none; }
  td::before { content: attr(data-name); position: absolute; left: .6rem; width: 33%;
    color: var(--soft); font-size: .85rem; font-weight: 400; overflow: hidden;
    text-overflow: ellipsis; white-space: nowrap; }
  .number svg { margin-left: 0; }
}
@media print {
  body { max-width: none; padding: 0; font-size: 10pt; }
  .scroll { overflow: visible; }
  .doubtful { -webkit-print-color-adjust: exact; print-color-adjust: exact; }
}
)css";

}  // namespace uadb
