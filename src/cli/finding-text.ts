import { argumentsOf, ending, signature } from '../outputs/text/call-text'
import { type Paint, plain } from '../outputs/text/style'
import { printable } from '../platform/printable'
import type { Finding } from '../traces/explain/finding'
import { costOf, nameIn, variablesOf, wayTo } from '../traces/explain/text'
import { shortened } from '../values/shortened'
import { show } from '../values/show'
import { shellWord } from './shell-word'

const MAX_EXAMPLE_LENGTH = 200
const MAX_STATEMENT_LENGTH = 400

/** An argument that is `undefined` is often the cause, so the call is shown if the variables lack it. */
const hasHiddenUndefined = ({ example, locals = {} }: Finding): boolean =>
  (example && argumentsOf(example))?.some(
    ([label, value]) => show(value) === 'undefined' && !Object.hasOwn(locals, label.slice(0, -1)),
  ) === true

/** An insert with more columns than values would look like the app's mistake. */
function statementText(shape: string, paint: Paint): string {
  const note = /\)\s*values\s*\(/i.test(shape) ? paint('dim', '  (values in a row are shown as one)') : ''
  return `${paint('dim', 'sent')} ${printable(shortened(shape, MAX_STATEMENT_LENGTH))}${note}`
}

/** `files` are the traces that the reader has, in which `tracer show` can find the call. */
export function findingText(found: Finding, number: number, paint: Paint, files: string[] = []): string {
  const { finding, id, place, source, statement, detail, advice, example, locals, path, callId } = found
  const name = paint('bold', printable(nameIn(id)))
  const title = [paint(finding === 'error' ? 'red' : 'yellow', finding), name, printable(place)]
    .filter(Boolean)
    .join('  ')
  const gutter = `${place.replace(/.*:/, '')} │`
  const call = example && signature(example, plain) + (finding === 'error' ? '' : ending(example.record, plain))
  const lines = [
    printable(detail),
    source && `${paint('dim', gutter)} ${paint('cyan', printable(source))}`,
    statement && statementText(statement, paint),
    ...variablesOf(found).map((variable) => `  ${printable(variable)}`),
    call && (!locals || hasHiddenUndefined(found)) && `${paint('dim', 'e.g.')} ${shortened(call, MAX_EXAMPLE_LENGTH)}`,
    path.length > 1 && `${paint('dim', 'via')} ${printable(wayTo(found))}`,
    printable(advice),
    callId && files.length > 0 && paint('dim', printable(`tracer show ${files.map(shellWord).join(' ')} ${callId}`)),
  ]
  const body = lines.flatMap((line) => (line ? `   ${line}\n` : []))
  const cost = costOf(found)
  return `${number}. ${title}${cost && `  ${paint('dim', printable(`(${cost})`))}`}\n${body.join('')}`
}
