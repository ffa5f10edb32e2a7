import { App } from './app.mjs'

/** ESM and CommonJS, a lazily loaded module, a dependency, and a secret that only its parameter's name gives away.
 * Each function is used twice, so that no minifier inlines it. */
export const SOURCES = {
  'src/main.js': `import { Cart } from './cart.js'
import prices from './prices.cjs'
import { shout } from 'loud'
async function main() {
  const cart = new Cart(...'hunter2 hunter3'.split(' ')), spare = new Cart('')
  console.log(shout(cart.total([2, 3])), shout(spare.total([1])), prices.of('tea'), prices.of('jam'))
  const { default: audit } = await import('./audit.js')
  console.log(audit(1), audit(2), cart instanceof Cart)
}
process.once('beforeExit', main).once('never', main)`,
  'src/cart.js': `const sum = (amounts) => amounts.length ? amounts[0] + sum(amounts.slice(1)) : 0
export class Cart {
  constructor(password, spareToken = '') { this.size = password.length }
  total(amounts) { return sum(amounts) }
}`,
  'src/prices.cjs': `function base(item) { return item ? 1 + base(item.slice(1)) : 0 }
exports.of = function (item) { return base(item) * 2 }`,
  'src/audit.js':
    'export default function audit(apiKey) { return apiKey > 0 && audit(apiKey - 1) }\nprocess.once("never", audit)',
  'node_modules/loud/package.json': '{ "name": "loud", "type": "module", "main": "index.js" }',
  'node_modules/loud/index.js':
    "export function shout(text, times = 2) { return times ? shout(text + '!', times - 1) : text }",
}
export const PRINTED = '5!! 1!! 6 6\nfalse false true\n'
export const IDS = [
  'audit.js#audit',
  'cart.js#Cart.constructor',
  'cart.js#Cart.total',
  'cart.js#sum',
  'main.js#main',
  'prices.cjs#base',
  'prices.cjs#of',
].map((id) => `src/${id}`)

export const distinct = (ids) => [...new Set(ids)].sort()
export const bundledApp = (t, entry, config, files) => new App(t, { [entry]: '', ...SOURCES, ...files }, config)
