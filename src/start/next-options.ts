// Next.js 15 rewrites NODE_OPTIONS for its server, and joins the values of a flag that is given twice into one path.
import { pathToFileURL } from 'node:url'
import { exists, fs, path } from '../platform/system'

const REQUIRE = /(?<=^|\s)--require[=\s]+(?:"((?:\\.|[^"\\])*)"|(\S+))/g

/** Hands the tracer on with `--import`, if another preload has `--require`. */
export function keepPreloadsApart(): void {
  const options = process.env.NODE_OPTIONS ?? ''
  if ((options.match(REQUIRE)?.length ?? 0) < 2) return
  const register = path.join(__dirname, '../../register.cjs')
  process.env.NODE_OPTIONS = options.replace(REQUIRE, (flag, quoted: string | undefined, bare: string) => {
    const file = quoted?.replace(/\\(.)/g, '$1') ?? bare
    const isOwn = file === 'tracer/register' || (exists(file) && fs.realpathSync(file) === register)
    return isOwn ? `--import=${pathToFileURL(register).href}` : flag
  })
}
