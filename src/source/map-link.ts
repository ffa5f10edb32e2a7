const MAP_COMMENT = '# sourceMappingURL='

/** The URL in a file's last source map comment. */
export function linkIn(source: string): string | undefined {
  const at = source.lastIndexOf(MAP_COMMENT)
  if (at < 2 || !/\/[/*]/.test(source.slice(at - 2, at))) return undefined
  const [line = ''] = source.slice(at + MAP_COMMENT.length).split(/[\r\n]|\*\//, 1)
  // Within a string or a template, it is the text of a program that writes such comments.
  return line.startsWith('data:application/json,') || !/["'`]/.test(line) ? line.trim() : undefined
}
