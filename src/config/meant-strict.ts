import { fs } from '../platform/system'

const STRING_OR_COMMENT = /("(?:\\.|[^"\\\n])*")|\/\/.*|\/\*[\s\S]*?\*\//g
const MAX_BYTES = 16 * 1024 * 1024

/** Whether a config that cannot be used sets `strict` to anything but `false`. It goes by the text, which may not parse. */
export function meantStrict(file: string | undefined): boolean {
  try {
    const stats = file === undefined ? undefined : fs.statSync(file)
    if (!stats?.isFile() || stats.size > MAX_BYTES) return false
    // Without its zero bytes, UTF-16 reads as ASCII.
    const text = fs.readFileSync(file as string, 'latin1').replaceAll('\0', '')
    return /"strict"\s*:\s*(?!false\b)\S/.test(text.replace(STRING_OR_COMMENT, '$1'))
  } catch {
    return false
  }
}
