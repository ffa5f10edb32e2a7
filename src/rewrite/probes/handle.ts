// How a probe finds its site: through a table that the module opens when it starts to run, or at its first call.
import { literal } from '../edits'
import { BRIDGE, HANDLE, type ProbeFacts } from '../facts'

const TABLE = `${HANDLE}Probes`
const CONSTANT = `${HANDLE}Table`
const OPEN = `${HANDLE}ProbesOf`
const IDLE =
  '{left:1/0,keep:x=>x,pause:x=>x,give:x=>x,resume:x=>x,each:x=>x,delegate:x=>x,guard(){},recover:x=>x,handed(){},fail(){},exit(){}}'

/** V8 builds the items of a frozen constant into optimised code. */
export const OPEN_TABLE = `;const ${CONSTANT}=${OPEN}();`
export const OPEN_PORTABLE_TABLE = `;${OPEN}();`

/** The table, also where an import cycle has called a function before its module has run. */
export const EARLY_TABLE = `(${TABLE}??${OPEN}())`
/** The variables through which rewritten code finds the table. */
export const TABLE_VARIABLES = [CONSTANT, TABLE]

/** `mayBeEarly` says that an import cycle can call the function before its module has run. */
export function probeAt(index: number, mayBeEarly: boolean): string {
  return `${mayBeEarly ? EARLY_TABLE : CONSTANT}[${index}]`
}

/** A bundler drops the comments by which `toString` hides a probe, so this one also runs when sent elsewhere as text. */
export function portableProbeAt(index: number): string {
  return `(typeof ${OPEN}=="function"?${OPEN}()[${index}]:new Proxy({},{get:()=>x=>x}))`
}

/** In single quotes, JSON needs next to no escapes, which are slow to write and to read. */
const quoted = (json: string): string => `'${json.replace(/[\\']/g, '\\$&')}'`

/** The facts go as JSON in a string, which V8 reads several times faster than a literal. */
export function probesHandle(facts: ProbeFacts): string {
  const table = `${BRIDGE}.probes(${quoted(literal(facts))}${facts.built ? '' : `,${OPEN}`})`
  const idle = `"0".repeat(${facts.probes.length}).split("").fill(${IDLE})`
  const opened = facts.built ? `typeof ${BRIDGE}=="object"?${table}:${idle}` : table
  return `var ${TABLE};function ${OPEN}(){return ${TABLE}??=${opened}}`
}
