// TypeScript as people run it, with decorators that keep metadata under a method's identity.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import swc from '@swc/core'
import esbuild from 'esbuild'
import { App, nodeMajor, project } from '../support/app.mjs'
import { assertUnchanged } from '../support/differential.mjs'

const DECORATORS = {
  legacy:
    'const Role = (role: string) => (_: object, __: string, { value }: PropertyDescriptor) => { roles.set(value, role) }',
  standard: 'const Role = (role: string) => (method: Function, _: unknown) => { roles.set(method, role) }',
}
const library = (decorator) => `export const roles = new WeakMap<object, string>()
${decorator}
export enum Size { Big }
export class Admin { ${decorator && "@Role('root')"} wipe(password: string): number { return half(password.length) } }
const half = (n: number): number => n / 2
export function fail(): never { throw new Error('no') }
export default async function load<T>(value: T): Promise<T> { return value }`
const main = (from) => `import load, { Admin, fail, roles } from './src/${from}'
console.log(roles.get(Admin.prototype.wipe), new Admin().wipe('ab'), Admin.name); load(1).then(console.log)
try { fail() } catch (error: any) { console.log(error.stack.match(/lib\\.\\w+:\\d+:\\d+/)[0]) }`
const ids = ['Admin.wipe', 'fail', 'load']
const tsconfig = (style, options) => ({
  compilerOptions: { target: 'es2022', experimentalDecorators: style === 'legacy', ...options },
})

const eachFile = (compile) => (app, style, isModule) => {
  for (const name of ['app', 'src/lib']) app.write({ [`${name}.js`]: compile(app.read(`${name}.ts`), style, isModule) })
}
const COMPILERS = {
  async tsc(app, style) {
    app.write({
      'tsconfig.json': JSON.stringify(tsconfig(style, { module: 'nodenext', sourceMap: true, noCheck: true })),
    })
    assert.equal((await app.node([], { command: `${project}/node_modules/.bin/tsc` })).stdout, '')
  },
  esbuild: eachFile((source, style, isModule) => {
    const options = {
      loader: 'ts',
      format: isModule ? 'esm' : 'cjs',
      target: 'node20',
      sourcemap: 'inline',
      sourcefile: 'lib.ts',
      minifyWhitespace: true,
    }
    return esbuild.transformSync(source, { ...options, tsconfigRaw: tsconfig(style) }).code
  }),
  swc: eachFile((source, style, isModule) => {
    const transform = style === 'legacy' ? { legacyDecorator: true } : { decoratorVersion: '2022-03' }
    const jsc = { parser: { syntax: 'typescript', decorators: true }, target: 'es2022', transform }
    return swc.transformSync(source, { jsc, module: { type: isModule ? 'es6' : 'commonjs' } }).code
  }),
}

describe('TypeScript', { concurrency: 2 }, () => {
  for (const type of ['module', 'commonjs']) {
    const manifest = { 'package.json': JSON.stringify({ type }) }
    for (const [style, decorator] of Object.entries(DECORATORS)) {
      for (const [name, compile] of Object.entries(COMPILERS)) {
        test(`compiled by ${name} to ${type}, with ${style} decorators`, async (t) => {
          const app = new App(t, {
            'app.js': '',
            'app.ts': main('lib.js'),
            'src/lib.ts': library(decorator),
            ...manifest,
          })
          await compile(app, style, type === 'module')
          await assertUnchanged(app, { ids, nodeArgs: ['--enable-source-maps'] })
          const helpers = app
            .calls()
            .filter((call) => ![...ids, 'half', 'Role', 'Role.anonymous', 'Admin.constructor'].includes(call.name))
          assert.deepEqual(
            helpers.map((call) => call.name),
            [],
          )
          assert.deepEqual(app.named('Admin.wipe')[0].args, ['[redacted]'])
        })
      }
    }

    const underTsx = (t) =>
      new App(
        t,
        {
          'app.ts': main('lib.js'),
          'src/lib.ts': library(DECORATORS.legacy),
          'tsconfig.json': JSON.stringify(tsconfig('legacy')),
          ...manifest,
        },
        {},
        ['tsx'],
      )
    const fullIds = ids.map((name) => `src/lib.ts#${name}`)
    test(`as ${type} under tsx, loaded after the tracer`, (t) =>
      assertUnchanged(underTsx(t), { ids: fullIds, nodeArgs: ['--import', 'tsx'] }))
    test(`as ${type} under tsx, loaded before the tracer`, (t) =>
      assertUnchanged(underTsx(t), { ids: fullIds, env: { NODE_OPTIONS: '--import tsx' } }))
  }

  const skip = nodeMajor < 22 && 'needs Node 22'
  test("under Node's own type stripping", { skip }, (t) => {
    const files = {
      'app.mts': `${main('lib.mts')}\nconsole.log((await import('./src/old.cts')).default.size([1]), (await import('./src/loose.ts')).loose())`,
      'src/lib.mts': library('').replace(/export enum.*/, ''),
      'src/old.cts': 'function size<T>(all: T[]): number { return all.length }\nmodule.exports = { size }',
      'src/loose.ts': 'export const loose = (): number => 1',
    }
    return assertUnchanged(new App(t, files), {
      ids: [...ids, 'size', 'loose'],
      nodeArgs: ['--disable-warning=MODULE_TYPELESS_PACKAGE_JSON'],
    })
  })

  test('reflect-metadata on a method that the text gives no hint of', (t) => {
    const files = {
      'app.cjs':
        "require('reflect-metadata'); const { Admin } = require('./src/lib.cjs'); new Admin().wipe(); console.log(Reflect.getOwnMetadata('role', Admin.prototype.wipe))",
      'src/lib.cjs': "exports.Admin = require('../mark.cjs')(class Admin { wipe() {} })",
      'mark.cjs':
        "module.exports = (type) => { Reflect.defineMetadata('role', 'root', type.prototype.wipe); return type }",
    }
    return assertUnchanged(new App(t, files, {}, ['reflect-metadata']), { ids: ['Admin.wipe'] })
  })
})
