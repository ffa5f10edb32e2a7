import type { Config, OutputOptions } from '../config/config'
import { reasonOf, say } from '../platform/messages'
import type { Subscriber } from '../runtime/call'
import { subscribe, subscribers } from '../runtime/registry'

/** The whole interface of an output's file. */
export interface OutputModule {
  open(options: OutputOptions): Subscriber
}

// Loaded on demand, and spelt out so that a bundler can follow them.
const OUTPUTS: Record<string, () => OutputModule> = {
  tree: () => require('./tree'),
  jsonl: () => require('./jsonl'),
  summary: () => require('./summary'),
  chrome: () => require('./chrome'),
  prometheus: () => require('./prometheus'),
  otel: () => require('./otel'),
  recorder: () => require('./recorder'),
  latest: () => require('./latest'),
  handover: () => require('./handover'),
}

export function openOutputs({ outputs }: Config, asFallback: boolean): void {
  for (const options of outputs) {
    try {
      const output = (OUTPUTS[options.type] as () => OutputModule)().open(options)
      subscribe(asFallback ? { ...output, covers: () => subscribers.size === 1 } : output)
    } catch (error) {
      say(`the ${options.type} output is off: ${reasonOf(error)}`)
    }
  }
}
