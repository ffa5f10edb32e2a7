export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be'

/** The encoding of a JSON file: from its byte-order mark, or else from the zero byte of its first ASCII character. */
export function encodingOf(bytes: Uint8Array): Encoding {
  const [first, second] = bytes
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be'
  return 'utf-8'
}
