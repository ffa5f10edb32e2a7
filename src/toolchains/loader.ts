// The loader that `tracer/webpack` and `tracer/next` add, for webpack and Turbopack.
import { dirname } from 'node:path'
import type { SelectionSettings } from '../config/selection'
import { SourceMap } from '../source/source-map'
import { shiftedMap } from './shifted-map'
import { Transform } from './transform'

interface LoaderContext {
  resourcePath: string
  getOptions(): SelectionSettings
  callback(error: null, code: string, map?: object | string): void
}

let latest: { key: string; transform: Transform } | undefined

function loader(this: LoaderContext, source: string, given?: object | string): void {
  const [file, settings] = [this.resourcePath, this.getOptions()]
  const key = JSON.stringify(settings)
  if (latest?.key !== key) latest = { key, transform: new Transform(settings) }
  const earlier = typeof given === 'string' ? (JSON.parse(given) as object) : given
  const map = latest.transform.selects(file) ? SourceMap.from(earlier, dirname(file)) : undefined
  const probed = latest.transform.apply({ file, source, map, beforeBundling: true })
  if (probed) this.callback(null, probed.code, shiftedMap(source, file, probed.shifts, map && earlier))
  else this.callback(null, source, given)
}

export = loader
