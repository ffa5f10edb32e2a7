import { fileURLToPath, pathToFileURL } from 'node:url'
import { exists, fs, path } from '../platform/system'

const MAP_COMMENT = '# sourceMappingURL='

/** The URL in a file's last source map comment. */
export function linkIn(source: string): string | undefined {
  const at = source.lastIndexOf(MAP_COMMENT)
  if (at < 2 || !/\/[/*]/.test(source.slice(at - 2, at))) return undefined
  const [line = ''] = source.slice(at + MAP_COMMENT.length).split(/[\r\n]|\*\//, 1)
  // Within a string or a template, it is the text of a program that writes such comments.
  return line.startsWith('data:application/json,') || !/["'`]/.test(line) ? line.trim() : undefined
}

export const withoutMapLink = (source: string): string =>
  linkIn(source) ? source.slice(0, source.lastIndexOf(MAP_COMMENT) - '//'.length) : source

function fileAt(link: string, file: string): string {
  const asWritten = path.resolve(path.dirname(file), link)
  return exists(asWritten) ? asWritten : fileURLToPath(new URL(link, pathToFileURL(file)))
}

export const isInline = (link: string): boolean => link.startsWith('data:')

function inlineBytes(link: string): Buffer {
  const comma = link.indexOf(',')
  const data = link.slice(comma + 1)
  return link.endsWith(';base64', comma) ? Buffer.from(data, 'base64') : Buffer.from(decodeURIComponent(data))
}

export function linkedText(link: string, file: string): { text: string; folder: string } {
  if (isInline(link)) return { text: inlineBytes(link).toString(), folder: path.dirname(file) }
  const mapFile = fileAt(link, file)
  return { text: fs.readFileSync(mapFile, 'utf8'), folder: path.dirname(mapFile) }
}

/** The size of a map that lies outside the source, or 0. */
export function linkedSize(link: string, file: string): number {
  try {
    return isInline(link) ? 0 : fs.statSync(fileAt(link, file)).size
  } catch {
    return 0
  }
}

/** A map's bytes, which take no heap. Empty if it cannot be read. */
export function linkedBytes(link: string, file: string): Buffer {
  try {
    return isInline(link) ? inlineBytes(link) : fs.readFileSync(fileAt(link, file))
  } catch {
    return Buffer.alloc(0)
  }
}
