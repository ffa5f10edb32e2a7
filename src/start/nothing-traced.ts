// The likely cause of a run in which no function was traced, and the next step.
import type { Config } from '../config/config'
import { isFrameworkBuild } from '../config/framework-build'
import { Selection } from '../config/selection'
import { isDependency } from '../config/selector'
import { hasSyncHooks, mayStartThreads } from '../platform/node-support'
import { type Advice, adviceFor } from '../toolchains/project'

const inOneLine = ({ cause, lines }: Advice): string => `${cause}: ${lines.join(', and then ')}`

/** These only start another program. */
const PACKAGE_MANAGERS = ['npm', 'pnpm', 'yarn', 'corepack']

/** `leftOut` is one of the app's own that is not selected. */
function aboutEntries(entries: string[], leftOut: string | undefined, selection: Selection): string {
  if (leftOut) return `the entry ${leftOut} is not selected; `
  if (!entries.every(isDependency)) return ''
  const tool = entries
    .filter((module) => !selection.includesModule(module))
    .map((module) => /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(module)?.[1])
    .find((name) => name && !PACKAGE_MANAGERS.includes(name))
  return tool ? `the entry is in the package ${tool}, which is traced only with --include ${tool}; ` : ''
}

function causeOf(config: Config, entries: string[], command: string[]): string {
  const { builders, compiler, scripts } = adviceFor(config.root)
  const selection = new Selection(config)
  const runtime = /(?:^|[\\/])(bunx?|deno)(\.exe)?$/.exec(command[0] ?? '')?.[1]
  if (runtime) return `${runtime} is not Node, and cannot load the tracer; start the app with node`
  if (entries.length === 0)
    return scripts[0]
      ? inOneLine(scripts[0])
      : 'no Node process of the command loaded the tracer; it must start the app with node, not Bun or Deno, and pass NODE_OPTIONS on'
  if (!hasSyncHooks && !mayStartThreads()) return 'on this Node, ES modules need --allow-worker'
  if (builders[0]) return inOneLine(builders[0])
  const own = entries.filter(Boolean).map((entry) => selection.moduleOf(entry))
  const leftOut = own.find((module) => !isDependency(module) && !selection.includesModule(module))
  if (leftOut && isFrameworkBuild(leftOut, config.root))
    return `${leftOut} is a framework's build, and mostly its code; build it with the plugin tracer/vite, or name its folder in "include"`
  if (leftOut && compiler[0]) return inOneLine(compiler[0])
  const check = `${aboutEntries(own, leftOut, selection)}run "tracer check" to see what matches`
  return config.internals || config.deep ? check : `${check}, or set "deep": true for functions that are not exported`
}

/** `entries` are the scripts of the processes that loaded the tracer. */
export function whyNothing(config: Config, entries: string[], command: string[] = []): string {
  const { include, root } = config
  return `no function was wrapped for include ${JSON.stringify(include)} in ${root}; ${causeOf(config, entries, command)}`
}
