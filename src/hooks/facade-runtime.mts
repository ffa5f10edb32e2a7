// What the tracer's facades import. import-in-the-middle's own runtime would announce them to every agent that shares
// the package, so that those patched twice, and would poll with timers for exports that are set later.
import type { Bridge } from './bridge.js'

declare const __tracer__: Bridge

type Write = (index: number, value: unknown) => void

export class ModuleBinder {
  constructor(
    readonly namespace: Record<string, unknown>,
    readonly names: string[] = [],
    readonly write: Write = () => {},
  ) {}

  flush(): void {
    this.names.forEach((name, index) => {
      this.write(index, this.namespace[name])
    })
  }
}

export function register(_url: string, { namespace, names, write }: ModuleBinder, facts: string): void {
  const indexes = new Map(names.map((name, index) => [name, index]))
  __tracer__.open(JSON.parse(facts)).namespace(namespace, (name, value) => write(indexes.get(name) as number, value))
}
