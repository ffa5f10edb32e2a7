import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Page } from './page-data'
import { STYLES } from './styles'
import { embedded } from './text'

// The page's compiled modules, each after those that it needs.
const MODULES = [
  '../values/duration',
  ...['dom', 'address', 'trace', 'chart', 'slowest', 'call-text', 'call-tree', 'table', 'value-parts', 'value-view'],
  ...['listing', 'steps', 'changes', 'call-details', 'function-details', 'overview', 'main'],
].map((name) => (name.startsWith('.') ? name : `./page/${name}`))

function script(): string {
  const parts = MODULES.map((path) => {
    const code = readFileSync(join(__dirname, `${path}.js`), 'utf8')
    return `((exports) => {\n${code}})((modules[${JSON.stringify(path.split('/').at(-1))}] = {}));`
  })
  return `const modules = {}, require = (path) => modules[path.split('/').at(-1)];\n${parts.join('\n')}`
}

/** All of the trace's text is in the JSON, and the script puts it in the page as text only. */
export function html({ data, facts }: Page): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>tracer</title>
<style>${STYLES}</style>
<header><h1></h1><span id="summary"></span><span id="verdict" class="dim"></span><span id="notice"></span></header>
<aside aria-label="Findings, requests and statements"></aside>
<section id="charts">
  <div class="bar">
    <div role="tablist" aria-label="Charts">
      <button role="tab" aria-controls="timeline">Timeline</button><button role="tab" aria-controls="flame">Flame graph</button>
    </div>
    <span class="hint">Wheel or <kbd>+</kbd> <kbd>−</kbd> zooms · drag or <kbd>Shift</kbd>+arrows pans · arrows select · <kbd>Enter</kbd> fits · <kbd>0</kbd> resets</span>
  </div>
  <div role="tabpanel" id="timeline"><canvas tabindex="0" role="application" aria-label="Timeline"></canvas></div>
  <div role="tabpanel" id="flame"><canvas tabindex="0" role="application" aria-label="Flame graph"></canvas></div>
</section>
<section id="lists">
  <div class="bar">
    <div role="tablist" aria-label="Lists">
      <button role="tab" aria-controls="tree">Call tree</button><button role="tab" aria-controls="table">Table</button>
    </div>
    <span id="found" class="hint" role="status"></span>
    <label hidden><input type="checkbox" id="startup"> Start-up</label>
    <label><input type="checkbox" id="errors"> Errors only</label>
    <input type="search" id="search" placeholder="Search ( / )" aria-label="Search names and values">
  </div>
  <div role="tabpanel" id="tree"><div role="tree" tabindex="0" aria-label="Calls"><div></div></div><span class="legend"><kbd>Enter</kbd> details · <kbd>Esc</kbd> back <i></i>busy <i></i>waiting</span></div>
  <div role="tabpanel" id="table"></div>
</section>
<section id="details" aria-label="Details" tabindex="0"></section>
<script type="application/json" id="data">${embedded(data)}</script>
<script type="application/json" id="facts">[${facts.join()}]</script>
<script>
${script()}
</script>
</html>
`
}
