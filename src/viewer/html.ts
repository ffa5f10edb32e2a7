import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { PageData } from './page/data'
import { STYLES } from './styles'

// The page's compiled modules, each after those that it needs.
const MODULES = [
  '../values/duration',
  './page/dom',
  './page/chart',
  './page/call-tree',
  './page/table',
  './page/busy',
  './page/overview',
  './page/main',
]

function script(): string {
  const parts = MODULES.map((path) => {
    const code = readFileSync(join(__dirname, `${path}.js`), 'utf8')
    return `((exports) => {\n${code}})((modules[${JSON.stringify(path.split('/').at(-1))}] = {}));`
  })
  return `const modules = {}, require = (path) => modules[path.split('/').at(-1)];\n${parts.join('\n')}`
}

/** All of the trace's text is in the JSON, and the script puts it in the page as text only. */
export function html(data: PageData): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>tracer</title>
<style>${STYLES}</style>
<header><h1></h1><span id="summary"></span><strong id="notice"></strong></header>
<aside aria-label="Findings and requests"></aside>
<section>
  <div class="bar">
    <div role="tablist" aria-label="Charts">
      <button role="tab" aria-controls="timeline">Timeline</button><button role="tab" aria-controls="flame">Flame graph</button>
    </div>
    <span class="hint">Wheel or <kbd>+</kbd> <kbd>−</kbd> zooms · drag or <kbd>Shift</kbd>+arrows pans · arrows select · <kbd>Enter</kbd> fits · <kbd>0</kbd> resets</span>
  </div>
  <div role="tabpanel" id="timeline"><canvas tabindex="0" role="application" aria-label="Timeline"></canvas></div>
  <div role="tabpanel" id="flame"><canvas tabindex="0" role="application" aria-label="Flame graph"></canvas></div>
</section>
<div id="details" aria-live="polite">Select a call to see its values.</div>
<section>
  <div class="bar">
    <div role="tablist" aria-label="Lists">
      <button role="tab" aria-controls="tree">Call tree</button><button role="tab" aria-controls="table">Table</button>
    </div>
    <span id="found" class="hint" role="status"></span>
    <span class="legend"><i></i>busy <i></i>waiting</span>
    <label><input type="checkbox" id="errors"> Errors only</label>
    <input type="search" id="search" placeholder="Search names and values ( / )" aria-label="Search names and values">
  </div>
  <div role="tabpanel" id="tree"><div role="tree" tabindex="0" aria-label="Calls"><div></div></div></div>
  <div role="tabpanel" id="table"></div>
</section>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>
${script()}
</script>
</html>
`
}
