export const STYLES = `
:root { color-scheme: light dark; --mono: 12.5px ui-monospace, 'DejaVu Sans Mono', Menlo, Consolas, monospace;
  --page: #f3f4f7; --panel: #fff; --line: #dfe2e9; --text: #1d2330; --dim: #646c7e; --accent: #2f5fd8; --picked: #e4ecff;
  --error: #c5283d; --result: #17764a; --pending: #946200; --busy: #e0722b; --waiting: #c9d6f2 }
@media (prefers-color-scheme: dark) { :root {
  --page: #14171e; --panel: #1c202a; --line: #313746; --text: #e3e6ee; --dim: #98a1b5; --accent: #86a8ff; --picked: #28375c;
  --error: #ff8794; --result: #72d6a3; --pending: #e9bd5d; --busy: #f09456; --waiting: #3a4a72 } }
* { box-sizing: border-box }
[hidden] { display: none !important }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px }
body { margin: 0; height: 100vh; padding: 12px 16px 16px; display: grid; gap: 10px; background: var(--page); color: var(--text);
  grid-template: auto minmax(0, 2fr) 76px minmax(0, 3fr) / minmax(240px, 27%) minmax(0, 1fr); font: 14px system-ui, sans-serif }
header { grid-column: 1 / -1; display: flex; gap: 4px 14px; align-items: baseline; flex-wrap: wrap }
h1 { margin: 0; font-size: 17px }
#summary, .hint, .dim { color: var(--dim) }
#notice, .pending { color: var(--pending) }
.throw { color: var(--error) }
.return { color: var(--result) }
section, aside, #details { background: var(--panel); border: 1px solid var(--line); border-radius: 8px; overflow: hidden }
section { display: flex; flex-direction: column }
aside { grid-row: 2 / -1; overflow-y: auto; overflow-wrap: anywhere }
aside h2 { margin: 0; padding: 12px 14px 6px; font-size: 14px; color: var(--dim) }
aside p { margin: 0; padding: 6px 14px; font-size: 13px }
.finding, summary { display: grid; gap: 3px; width: 100%; padding: 8px 14px; text-align: left; border-top: 1px solid var(--line); cursor: pointer }
.finding .dim, summary .dim { font-size: 12px }
.finding:enabled:hover, summary:hover, .request:hover { background: var(--page) }
.badge { margin-right: 8px; padding: 0 6px; border: 1px solid; border-radius: 9px; font-size: 12px; color: var(--pending) }
.badge.error { color: var(--error) }
.request { display: flex; gap: 10px; width: 100%; padding: 3px 14px 3px 26px; font: var(--mono); text-align: left; white-space: nowrap }
.meter { flex: none; width: 48px; height: 8px; align-self: center; border-radius: 2px; background: linear-gradient(90deg, var(--busy) var(--share), var(--waiting) 0) }
.meter.unknown { background: none }
.legend { color: var(--dim); font-size: 12px }
.legend i { display: inline-block; width: 10px; height: 8px; margin: 0 4px; background: var(--busy) }
.legend i + i { background: var(--waiting) }
.bar { display: flex; gap: 14px; align-items: center; padding: 0 10px 0 4px; border-bottom: 1px solid var(--line); white-space: nowrap }
.hint { margin-left: auto; padding: 4px 0; font-size: 12px; overflow: hidden; text-overflow: ellipsis }
kbd { font: inherit; padding: 0 4px; border: 1px solid var(--line); border-radius: 4px }
button { font: inherit; color: inherit; background: none; border: 0; padding: 0; cursor: pointer }
[role=tab] { padding: 10px 12px; color: var(--dim); font-weight: 600 }
[role=tab][aria-selected=true] { color: var(--accent); box-shadow: inset 0 -2px var(--accent) }
[role=tabpanel] { flex: 1; min-height: 0; position: relative }
canvas, [role=tree] { position: absolute; inset: 0; width: 100%; height: 100% }
canvas { cursor: grab; touch-action: none }
#search { width: 260px; min-width: 80px; padding: 5px 9px; font: inherit; color: inherit; background: var(--page); border: 1px solid var(--line); border-radius: 6px }
#details { padding: 8px 16px; font: var(--mono); line-height: 1.55; overflow: auto; overflow-wrap: anywhere }
[role=tree], #table { overflow: auto; font: var(--mono) }
[role=tree] > div { position: relative }
[role=treeitem] { position: absolute; left: 0; right: 0; height: 24px; line-height: 24px; padding-right: 14px; display: flex; gap: 14px; white-space: pre; cursor: default }
[role=treeitem]:hover, tbody tr:hover { background: var(--page) }
[role=treeitem][aria-selected=true] { background: var(--picked) }
.call { flex: 1; overflow: hidden; text-overflow: ellipsis }
.twisty { display: inline-block; width: 18px; color: var(--dim); cursor: pointer }
.time { width: 11ch; text-align: right }
table { width: 100%; border-collapse: collapse }
th { position: sticky; top: 0; background: var(--panel); box-shadow: inset 0 -1px var(--line); padding: 7px 14px }
th, td { text-align: right; white-space: nowrap }
td { padding: 4px 14px }
tr > :first-child { text-align: left; width: 100%; white-space: normal; overflow-wrap: anywhere }
th[aria-sort] { color: var(--accent) }
th[aria-sort=descending] button::after { content: ' ↓' }
th[aria-sort=ascending] button::after { content: ' ↑' }
`
