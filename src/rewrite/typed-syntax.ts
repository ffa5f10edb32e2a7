// Reads TypeScript and JSX as they were written, for the toolchains and `tracer check`.
import { type ParserPlugin, parse } from '@babel/parser'

/** Gives an ESTree program, with TypeScript's and JSX's nodes among the others. */
export function parseTyped(source: string, file: string): unknown {
  const plugins: ParserPlugin[] = [['estree', { classFeatures: true }], 'decoratorAutoAccessors']
  if (/\.[cm]?tsx?$/.test(file)) plugins.push('typescript')
  // In a `.ts` file, `<T>value` is a cast.
  if (!/\.[cm]?ts$/.test(file)) plugins.push('jsx')
  const parseWith = (decorators: ParserPlugin): unknown =>
    parse(source, {
      sourceType: 'unambiguous',
      plugins: [...plugins, decorators],
      attachComment: false,
      createImportExpressions: true,
      allowReturnOutsideFunction: true,
      allowUndeclaredExports: true,
    }).program
  try {
    return parseWith('decorators-legacy')
  } catch {
    return parseWith('decorators')
  }
}
