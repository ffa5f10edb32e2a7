export const STYLES = `
:root { color-scheme: light dark; --mono: 12.5px ui-monospace, 'DejaVu Sans Mono', Menlo, Consolas, monospace;
  --page: #f3f4f7; --panel: #fff; --line: #dfe2e9; --text: #1d2330; --dim: #646c7e; --accent: #2f5fd8; --picked: #e4ecff;
  --error: #c5283d; --result: #17764a; --pending: #946200; --busy: #e0722b; --waiting: #c9d6f2; --match: #ffe9a3; --changed: #8a3fb8 }
@media (prefers-color-scheme: dark) { :root {
  --page: #14171e; --panel: #1c202a; --line: #313746; --text: #e3e6ee; --dim: #98a1b5; --accent: #86a8ff; --picked: #28375c;
  --error: #ff8794; --result: #72d6a3; --pending: #e9bd5d; --busy: #f09456; --waiting: #3a4a72; --match: #5c4a12; --changed: #d3a4f5 } }
* { box-sizing: border-box }
[hidden] { display: none !important }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px }
body { margin: 0; height: 100vh; padding: 12px 16px 16px; display: grid; gap: 10px; background: var(--page); color: var(--text);
  grid-template: auto minmax(0, 1fr) minmax(0, 3fr) / minmax(220px, 21%) minmax(0, 1fr) minmax(0, 1.1fr); font: 14px system-ui, sans-serif }
body:has(> aside[hidden]) { grid-template-columns: minmax(0, 1fr) minmax(0, 1fr) }
header { grid-column: 1 / -1; display: flex; gap: 4px 14px; align-items: baseline; flex-wrap: wrap; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 17px }
#summary, .hint, .dim { color: var(--dim) }
#notice { font-size: 13px }
#notice, .pending, .caught { color: var(--pending) }
.throw { color: var(--error) }
.return { color: var(--result) }
section { background: var(--panel); border: 1px solid var(--line); border-radius: 8px; overflow: hidden }
section { display: flex; flex-direction: column }
#charts { grid-column: -3 / -1 }
aside { grid-row: 2 / -1; display: flex; flex-direction: column; gap: 10px; min-height: 0; overflow-wrap: anywhere }
aside section { flex: 1 1 0; max-height: max-content }
#findings { flex-grow: 2 }
aside section > div { overflow-y: auto }
aside h2 { margin: 0; padding: 9px 14px; font-size: 14px; border-bottom: 1px solid var(--line) }
aside h2 .dim { font-weight: 400 }
aside p { margin: 0; padding: 6px 14px; font-size: 13px }
.item { display: grid; gap: 3px; width: 100%; padding: 7px 14px; font-size: 13px; text-align: left; cursor: pointer }
aside section > div > * + * { border-top: 1px solid var(--line) }
.item .dim, .advice { font-size: 12px }
.advice { color: var(--result) }
.item:hover, .request:hover { background: var(--page) }
aside button[aria-current] { background: var(--picked) }
.excerpt { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 3; overflow: hidden; font: var(--mono); font-size: 12px }
.finding .excerpt { padding-left: 7px; border-left: 2px solid var(--dim) }
.badge { margin-right: 8px; padding: 0 6px; border: 1px solid; border-radius: 9px; font-size: 12px; color: var(--pending) }
.badge.error { color: var(--error) }
.request { display: flex; gap: 10px; width: 100%; padding: 3px 14px 3px 26px; font: var(--mono); text-align: left; white-space: nowrap }
.meter { flex: none; width: 32px; height: 8px; align-self: center; border-radius: 2px; background: linear-gradient(90deg, var(--busy) var(--share), var(--waiting) 0) }
.meter.unknown { background: none }
.legend { position: absolute; right: 14px; bottom: 3px; color: var(--dim); font-size: 12px }
.legend i { display: inline-block; width: 10px; height: 8px; margin: 0 4px; background: var(--busy) }
.legend i + i { background: var(--waiting) }
.bar label { font-size: 13px }
.bar { display: flex; gap: 10px; align-items: center; padding: 0 10px 0 4px; border-bottom: 1px solid var(--line); white-space: nowrap }
.hint { margin-left: auto; padding: 4px 0; font-size: 12px; overflow: hidden; text-overflow: ellipsis }
#found { flex: none }
kbd { font: inherit; padding: 0 4px; border: 1px solid var(--line); border-radius: 4px }
button { font: inherit; color: inherit; background: none; border: 0; padding: 0; cursor: pointer }
[role=tab] { padding: 10px 12px; color: var(--dim); font-weight: 600 }
[role=tab][aria-selected=true] { color: var(--accent); box-shadow: inset 0 -2px var(--accent) }
[role=tabpanel] { flex: 1; min-height: 0; position: relative }
canvas, [role=tree] { position: absolute; inset: 0; width: 100%; height: 100% }
[role=tree] { height: calc(100% - 22px) }
canvas { cursor: grab; touch-action: none }
#search { flex: 0 1 220px; width: 0; min-width: 60px; padding: 5px 9px; font: inherit; color: inherit; background: var(--page); border: 1px solid var(--line); border-radius: 6px }
#details, #details code { font: var(--mono); line-height: 1.5; overflow-wrap: anywhere }
#details { display: block; overflow-y: auto }
#details p { margin: 8px 12px; font-size: 12px }
#details h2 { margin: 0; font-size: 14px }
#details h2 .link { font-size: 12px; font-weight: 400; white-space: nowrap }
.head { padding: 8px 12px; border-bottom: 1px solid var(--line) }
.head .dim { font-size: 11.5px }
.link { color: var(--accent); text-align: left }
.link:hover { text-decoration: underline }
.more { padding: 3px 12px }
.body { padding: 6px 0 }
.body h3 { margin: 8px 12px 2px; font: 600 13px system-ui, sans-serif; color: var(--dim) }
#details .request { padding-left: 12px; justify-content: space-between }
.values, .change, .steps { padding: 0 12px }
.steps { margin-top: 6px }
.change > span:first-child, .changed { color: var(--changed) }
#details summary { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; cursor: pointer }
#details details > div { margin-left: 0.5ch; padding-left: 1.5ch; border-left: 1px solid var(--line) }
.value { position: relative }
.value:has(> .copy) > details > summary, .short:has(+ .copy) { margin-right: 6.5ch }
.short { padding-left: 1.7ch }
.note > .value > .short { padding-left: 0 }
.name { color: var(--dim) }
.whole { white-space: pre-wrap }
.copy { position: absolute; top: 0; right: 0; padding: 1px 2px; font-size: 11px; color: var(--accent) }
.match { background: var(--match) }
.line, .step { display: grid; grid-template-columns: 6ch var(--count,) minmax(0, 1fr); padding-right: 10px }
.line code { white-space: pre-wrap; padding-left: var(--hang); text-indent: calc(-1 * var(--hang)) }
.number, .count { padding-right: 1ch; color: var(--dim); text-align: right; white-space: nowrap }
.count { color: var(--result) }
.ran { box-shadow: inset 3px 0 var(--result) }
.unrun code { color: var(--dim) }
.marked { background: var(--page) }
.fault { background: var(--picked); box-shadow: inset 3px 0 var(--accent) }
.note { margin: 2px 12px; padding-left: 8px; border-left: 2px solid; font-size: 12px }
.line .note, .step .note { grid-column: -2; margin: 1px 0 1px var(--hang, 2ch) }
.wait, .statement { color: var(--accent) }
.variable { color: var(--result) }
.folded { color: var(--dim) }
[role=tree], #table { overflow: auto; font: var(--mono) }
[role=tree] > div { position: relative }
[role=treeitem] { position: absolute; left: 0; right: 0; height: 24px; line-height: 24px; padding-right: 14px; display: flex; white-space: pre; cursor: default }
[role=treeitem]:hover, tbody tr:hover { background: var(--page) }
[role=treeitem] > .call ~ :not(:empty), [role=treeitem] > .meter { margin-left: 8px }
[role=treeitem][aria-selected=true], tbody tr[aria-current] { background: var(--picked) }
.call { flex: 1; display: flex; min-width: 0; overflow: hidden; white-space: pre }
.call > *, .url, .changed { overflow: hidden; text-overflow: ellipsis }
.call > b { flex: none; max-width: 100% }
.ending:empty { display: none }
.arguments { flex: 0 1000 auto; min-width: 2ch }
.ending { flex: 0 0 auto; max-width: 45% }
.url { flex: 1 }
.changed { max-width: 22% }
.twisty { flex: none; width: 18px; color: var(--dim); cursor: pointer }
#tree, #table { container-type: inline-size }
.place { max-width: 28ch; overflow: hidden; text-overflow: ellipsis }
@container (width < 700px) { .place { display: none } }
.time { flex: none; width: 8ch; text-align: right }
table { width: 100%; border-collapse: collapse }
th { position: sticky; top: 0; background: var(--panel); box-shadow: inset 0 -1px var(--line); padding: 7px 8px }
th, td { text-align: right; white-space: nowrap }
td { padding: 4px 8px }
tr > :first-child { text-align: left; width: 100%; min-width: 20ch; max-width: 0 }
tbody tr { cursor: pointer }
td button { display: flex; max-width: 100%; scroll-margin-top: 36px }
@container (width < 860px) { .busyMs, .meanMs, .p50Ms, .p99Ms { display: none } }
@container (width < 660px) { .selfMs, .maxMs { display: none } }
th[aria-sort] { color: var(--accent) }
th[aria-sort=descending] button::after { content: ' ↓' }
th[aria-sort=ascending] button::after { content: ' ↑' }
#lists:has(> #table:not([hidden])):has(+ :not(.of-function)) { grid-column: -3 / -1 }
#lists:has(> #table:not([hidden])) + :not(.of-function) { display: none }
@media (width < 1000px) {
  body { display: flex; flex-direction: column; height: auto; padding: 8px }
  aside section { flex: none; max-height: 30vh }
  #charts { height: 170px }
  #charts .hint { display: none }
  #lists { height: max(260px, 40vh) }
  #details { min-height: 40vh }
  .head { scroll-margin-bottom: 40vh }
}
`
