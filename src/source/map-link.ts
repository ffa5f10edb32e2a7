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

export function linkedText(link: string, file: string): { text: string; folder: string } {
  const [, base64, data] = /^data:[^,]*?(;base64)?,(.*)/s.exec(link) ?? []
  if (data !== undefined)
    return {
      text: base64 ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data),
      folder: path.dirname(file),
    }
  const asWritten = path.resolve(path.dirname(file), link)
  const mapFile = exists(asWritten) ? asWritten : fileURLToPath(new URL(link, pathToFileURL(file)))
  return { text: fs.readFileSync(mapFile, 'utf8'), folder: path.dirname(mapFile) }
}

/** The text of a map that lies outside the source, or nothing. */
export function mapTextOf(source: string, file: string): string {
  const link = linkIn(source)
  try {
    return link && !link.startsWith('data:') ? linkedText(link, file).text : ''
  } catch {
    return ''
  }
}
