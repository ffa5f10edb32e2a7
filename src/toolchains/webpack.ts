// `tracer/webpack`: probes for a build that runs on Node.
import { say } from '../platform/messages'
import { ruleFor } from './loader-rule'
import { settingsIn } from './transform'

interface Compiler {
  context: string
  webpack: { ExternalsPlugin: new (type: string, request: string) => { apply(compiler: object): void } }
  options: { externalsPresets: { node?: boolean; web?: boolean }; module: { rules: unknown[] } }
  hooks: { afterEnvironment: { tap(name: string, run: () => void): void } }
}

/** Puts probes into server code. What it builds records under the preload, and otherwise runs as it would have. */
function tracer(): { apply(compiler: object): void } {
  return {
    apply(given) {
      const compiler = given as Compiler
      // Only then has webpack worked out what its `target` means.
      compiler.hooks.afterEnvironment.tap('tracer', () => {
        const { externalsPresets, module } = compiler.options
        if (!externalsPresets.node || externalsPresets.web)
          return say('this webpack build gets no probes, since its "target" is not Node')
        module.rules.push(ruleFor(settingsIn(compiler.context), 'post'))
        // The API loads parts of itself in ways that no bundler can follow.
        new compiler.webpack.ExternalsPlugin('node-commonjs', 'tracer').apply(compiler)
      })
    },
  }
}

export = tracer
