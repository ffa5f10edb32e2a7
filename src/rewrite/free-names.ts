// The names that a piece of code uses and does not declare.
import { survey } from './analysis/scopes'
import { forEachChild, type Node, parseSource } from './syntax'

export interface FreeName {
  /** `import.meta` counts as one. */
  name: string
  start: number
  end: number
  /** It is the operand of `typeof`, and so need not exist. */
  isTested: boolean
  /** It is a key too, as in `{ name }`. */
  isShorthand: boolean
  /** It is called, or is a template's tag. */
  isCalled: boolean
}

export function importMetasIn(node: Node, found: Node[] = []): Node[] {
  if (node.type === 'MetaProperty' && node.meta.name === 'import') found.push(node)
  forEachChild(node, (child) => importMetasIn(child, found))
  return found
}

/** In the order of the text. */
export function freeNamesIn(code: string): FreeName[] {
  const program = parseSource(code, code.includes('import.meta') ? 'module' : 'commonjs')
  return [...survey(program).globals, ...importMetasIn(program)]
    .filter(({ name }) => name !== 'arguments')
    .map(({ name = 'import.meta', start, end, parent }) => ({
      ...{ name, start, end },
      isTested: parent.operator === 'typeof',
      isShorthand: parent.shorthand === true,
      isCalled: parent.type !== 'NewExpression' && (parent.callee ?? parent.tag)?.start === start,
    }))
    .sort((a, b) => a.start - b.start)
    .filter(({ start }, index, all) => start !== all[index - 1]?.start)
}

/** The code with other expressions in the place of some of its free names. */
export function renamed(
  code: string,
  names: FreeName[],
  expressionFor: (name: FreeName) => string | undefined,
): string {
  return names.reduceRight((text, free) => {
    const expression = expressionFor(free)
    if (expression === undefined) return text
    return text.slice(0, free.start) + (free.isShorthand ? `${free.name}:` : '') + expression + text.slice(free.end)
  }, code)
}
