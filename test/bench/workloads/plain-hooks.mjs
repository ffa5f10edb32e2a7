// import-in-the-middle, require-in-the-middle and shimmer, used plainly to wrap the exports of the modules in SELECTED.
import * as module from 'node:module'
import { Hook as ImportHook } from 'import-in-the-middle'
import { supportsSyncHooks } from 'import-in-the-middle/supports-sync-hooks.mjs'
import { Hook as RequireHook } from 'require-in-the-middle'
import shimmer from 'shimmer'

const options = { include: [new RegExp(process.env.SELECTED)] }
if (supportsSyncHooks()) (await import('import-in-the-middle/register-hooks.mjs')).register(options)
else module.register('import-in-the-middle/hook.mjs', import.meta.url, { data: options })

function passThrough(original) {
  function wrapper(...args) {
    return new.target ? Reflect.construct(original, args) : original.apply(this, args)
  }
  wrapper.prototype = original.prototype
  return Object.setPrototypeOf(wrapper, original)
}

let wrapped = 0
function patch(exports) {
  for (const [key, value] of Object.entries(exports)) {
    if (typeof value !== 'function') continue
    // shimmer cannot work on a facade itself.
    exports[key] = shimmer.wrap({ value }, 'value', passThrough)
    wrapped++
  }
  return exports
}
new ImportHook((exports) => void patch(exports))
new RequireHook([process.env.SELECTED], { internals: true }, patch)
process.on('exit', () => {
  if (wrapped === 0) throw new Error('nothing was wrapped')
})
