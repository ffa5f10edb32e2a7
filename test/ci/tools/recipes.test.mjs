// Each recipe of docs/toolchains.md, in a fresh project of its tool. The tools need Node 24.
import assert from 'node:assert/strict'
import fs from 'node:fs'
import { dirname } from 'node:path'
import { before, describe, test } from 'node:test'
import { App, until } from '../../support/app.mjs'
import { ALL, ALL_IN_A_BUILD, SHOP, TOP_LEVEL } from '../../support/changes.mjs'
import { NO_TIMEOUT } from '../../support/test-runners.mjs'
import { bin, installTools, PRICES, Project, QUOTE, tarball, tools } from '../../support/tools.mjs'

const RUN = 'tracer run --out trace.jsonl --'
const MAIN = { 'src/main.ts': `import { quote } from './prices'\n${QUOTE}.then(console.log)` }
const babelFor = (targets) => ({
  'babel.config.json': JSON.stringify({ presets: [['@babel/preset-env', { targets }], '@babel/preset-typescript'] }),
})
const shopWith = (config) => ({ ...SHOP, 'tracer.config.json': JSON.stringify({ deep: true, http: true, ...config }) })
const EDITABLE_SHOP = shopWith({ include: ['src/**'], editable: true })
const CHANGES_ROUTE = "import { all } from '../../changes'\nexport const GET = async () => new Response(await all())"

before(installTools)

describe('compilers', { concurrency: 2 }, () => {
  for (const [name, build, files] of [
    ['tsc', 'tsc src/main.ts --outDir dist --sourceMap --noCheck --target es2022 --module commonjs'],
    ['tsc, for an old target', 'tsc src/main.ts --outDir dist --sourceMap --noCheck --target es5'],
    ['swc', 'swc src -d dist --strip-leading-paths -s -C module.type=commonjs'],
    ['Babel', 'babel src -d dist -x .ts -s', babelFor('node 6')],
  ]) {
    test(name, async (t) => {
      const app = new Project(t, { ...MAIN, ...files })
      await app.sh(`${build} && ${RUN} node dist/main.js`)
      await app.assertSeen()
    })
  }

  const compilerOptions = {
    outDir: 'dist',
    module: 'commonjs',
    target: 'es2022',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    skipLibCheck: true,
    types: ['node'],
  }
  const NEST = {
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'src/main.ts': `import { Controller, Get, Module } from '@nestjs/common'
      import { NestFactory } from '@nestjs/core'
      import { quote } from './prices'
      @Controller('quotes') class Quotes { @Get(':id') one() { return ${QUOTE} } }
      @Module({ controllers: [Quotes] }) class Root {}
      async function bootstrap() { await (await NestFactory.create(Root)).listen(process.env.PORT!, '127.0.0.1') }
      bootstrap()`,
  }

  test("Nest's webpack mode, with the lines that check prints", async (t) => {
    const app = new Project(t, {
      ...NEST,
      'package.json': '{ "devDependencies": { "@nestjs/cli": "*" } }',
      'nest-cli.json': '{ "compilerOptions": { "webpack": true } }',
    })
    const [, lines] = /webpack\.config\.js needs the plugin:\n((?: {2}.*\n)+)/.exec(
      (await app.sh('tracer check')).stdout,
    )
    app.write({ 'webpack.config.js': lines })
    // Nest leaves out of the bundle what it finds in the project's own folder of packages.
    app.link('node_modules', '../node_modules')
    await app.sh('nest build')
    assert.equal(await (await app.serve(`${RUN} node dist/main.js`))('/quotes/1'), '42')
    await app.assertSeen(['src/main.ts#Quotes.one', 'src/main.ts#bootstrap'])
  })

  test("Nest's CLI, with src selected, and check agrees", async (t) => {
    const app = new Project(t, {
      ...NEST,
      'tracer.config.json': '{ "include": ["src/**"], "deep": true, "http": true }',
    })
    assert.match((await app.sh('nest build && tracer check')).stdout, /"sourceMap": true/)
    app.write({ 'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, sourceMap: true } }) })
    assert.match((await app.sh('nest build && tracer check')).stdout, /src\/main\.ts: Quotes\.one, bootstrap\n/)
    const get = await app.serve(`${RUN} node dist/main.js`)
    assert.equal(await get('/quotes/1'), '42')
    await app.assertSeen(['src/main.ts#Quotes.one', 'src/main.ts#bootstrap'])
    await until(() => app.named('GET /quotes/:id').length > 0, 'the route')
  })

  test("ncc's minified bundle gives no secret away", async (t) => {
    const app = new Project(t, {
      'src/main.js':
        "globalThis.login = function login(user, password) { return String(password).length }\nglobalThis.login('al', 'made-up-7')",
    })
    await app.sh(`ncc build src/main.js -q -m -s --no-source-map-register && ${RUN} node dist/index.js`)
    assert.equal(app.calls().find(({ module }) => module === 'src/main.js').args[1], '[redacted]')
  })
})

describe('test runners', { concurrency: 2 }, () => {
  const suite = (api) => `import { quote } from '../src/prices'
    import { rate } from '../src/rates'
    ${api}.mock('../src/rates')
    test('quotes', async () => { expect(await ${QUOTE}).toBe(42); expect(rate()).toBe(undefined) })
    test('fakes', () => { ${api}.useFakeTimers(); ${api}.resetModules(); expect(String(quote)).not.toContain('tracer'); expect(1).toMatchInlineSnapshot(\`1\`) })`
  const patient = (command) => [command, ...(NO_TIMEOUT[command.split(' ')[0]] ?? [])].join(' ')
  const filesFor = (api) => ({
    'test/a.test.ts': suite(api),
    'test/b.test.ts': suite(api),
    'src/rates.ts': 'export const rate = () => 1',
  })
  const TESTS = ['a', 'b'].flatMap((file) => ['quotes', 'fakes'].map((name) => `test/${file}.test.ts#test(${name})`))

  for (const [command, files] of [
    ['jest --runInBand --no-cache', { ...filesFor('jest'), ...babelFor('node 24') }],
    ['jest --maxWorkers 2 --no-cache', { ...filesFor('jest'), ...babelFor('node 24') }],
    ...['forks', 'threads', 'vmThreads'].map((pool) => [`vitest run --globals --pool ${pool}`, filesFor('vi')]),
  ]) {
    test(command, async (t) => {
      const app = new Project(t, files)
      const { stderr } = await app.sh(`tracer run --summary --out trace.jsonl -- ${patient(command)}`)
      await app.assertSeen(TESTS)
      assert.deepEqual(
        app.calls().filter(({ name, parent }) => name.startsWith('test(') && parent !== null),
        [],
      )
      assert.match(stderr, /^ +2 +0 .*src\/prices\.ts#quote$/m)
    })
  }

  const changing = (expectations) => `import { swap } from 'tracer'
    import { all, topLevel, withGlobals } from '../src/changes'
    import { net } from '../src/shop'
    test('changes', async () => { ${expectations} })
    test('a swap that is left in force ends with its file', () => { expect(net(2)).toBe(1); swap('#net', () => 0); expect(net(2)).toBe(0) })`

  for (const [command, files] of [
    ['jest --runInBand --no-cache', babelFor('node 24')],
    ...['forks', 'vmThreads'].map((pool) => [`vitest run --globals --maxWorkers 1 --pool ${pool}`]),
  ]) {
    for (const [setting, expectations] of [
      ['editable', `expect(await all()).toBe('${ALL}')`],
      ['internals', `expect([topLevel(), withGlobals()]).toEqual(['${TOP_LEVEL}', '11'])`],
    ]) {
      test(`${command} takes advice and swaps under ${setting}`, async (t) => {
        const app = new Project(t, {
          ...shopWith({ include: ['src/**'], [setting]: true }),
          ...files,
          'test/a.test.ts': changing(expectations),
          'test/b.test.ts': changing(expectations),
        })
        assert.doesNotMatch((await app.sh(`${RUN} ${patient(command)}`)).stderr, /^tracer: /m)
      })
    }
  }

  for (const command of ['c8 node src/main.mjs', 'vitest run --globals --coverage']) {
    test(`${command} is told once that its figures are wrong`, async (t) => {
      const app = new Project(t, { ...filesFor('vi'), 'src/main.mjs': 'function f() {}\nf()' })
      assert.equal((await app.sh(`${RUN} ${patient(command)}`)).stderr.match(/^tracer: .*coverage/gm).length, 1)
    })
  }
})

describe('bundlers', { concurrency: 2 }, () => {
  for (const devtool of [false, 'source-map']) {
    test(`webpack, with devtool ${devtool}`, async (t) => {
      const options = {
        mode: 'production',
        target: 'node',
        entry: { main: './src/main.ts', change: './src/change.ts' },
        devtool,
        resolve: { extensions: ['.ts', '.js'] },
      }
      const app = new Project(t, {
        ...MAIN,
        ...EDITABLE_SHOP,
        ...babelFor('node 24'),
        'src/change.ts': "import { all } from './changes'\nall().then(console.log)",
        'build.cjs': `require('webpack')({ ...${JSON.stringify(options)}, module: { rules: [{ test: /ts$/, use: 'babel-loader' }] }, plugins: [require('tracer/webpack')()] }, (error, stats) => console.log(error ?? stats.toString('errors-only')))`,
      })
      assert.equal((await app.sh('node build.cjs && node dist/main.js')).stdout.trim(), '42')
      await app.sh(`${RUN} node dist/main.js`)
      await app.assertSeen()
      assert.equal((await app.sh(`${RUN} node dist/change.js`)).stdout.trim(), ALL_IN_A_BUILD)
    })
  }

  test('Rollup', async (t) => {
    const app = new Project(t, {
      'src/main.js': 'export function double(n) { return n * 2 }\nconsole.log(double(21))',
      'rollup.config.mjs':
        "import tracer from 'tracer/vite'\nexport default { input: 'src/main.js', output: { file: 'dist/main.mjs' }, plugins: [tracer()] }",
    })
    await app.sh(`rollup -c && ${RUN} node dist/main.mjs`)
    assert.deepEqual(app.ids(), ['src/main.js#double'])
  })

  const SVELTE_KIT = {
    ...EDITABLE_SHOP,
    'src/routes/changes/+server.ts': CHANGES_ROUTE,
    'package.json': '{ "type": "module" }',
    'vite.config.js': `import adapter from '@sveltejs/adapter-node'
      import { sveltekit } from '@sveltejs/kit/vite'
      import tracer from 'tracer/vite'
      export default { plugins: [sveltekit({ adapter: adapter() }), tracer()] }`,
    'src/app.html': '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
    'src/routes/+page.server.ts': `import { quote } from '../prices'\nexport const load = async () => ({ total: await ${QUOTE} })`,
    'src/routes/+page.svelte':
      '<script>let { data } = $props()\nconst label = (n) => `total-${n}`</script><p>{label(data.total)}</p>',
  }
  const PAGE = ['src/routes/+page.server.ts#load', 'src/routes/+page.svelte#label']

  test('SvelteKit in development, through an edit', async (t) => {
    const app = new Project(t, SVELTE_KIT)
    const get = await app.serve(`${RUN} vite dev --host 127.0.0.1 --port $PORT`)
    assert.match(await get('/'), /total-42/)
    assert.doesNotMatch(await get('/src/routes/+page.svelte'), /\$tracer/)
    await app.assertSeen(PAGE)
    assert.equal(await get('/changes'), ALL_IN_A_BUILD)
    app.write({ 'src/prices.ts': `\n${PRICES.replace('return 2', 'return 3')}` })
    await until(async () => /total-63/.test(await get('/')), 'the reload')
    await until(() => app.functions().findLast(({ name }) => name === 'quote').line === 4, 'the new line')
  })

  test('SvelteKit, built', async (t) => {
    const app = new Project(t, SVELTE_KIT)
    await app.sh('vite build && ! grep -r __tracer__ build/client')
    const get = await app.serve(`${RUN} node build`)
    assert.match(await get('/'), /total-42/)
    await app.assertSeen(PAGE)
    assert.equal(await get('/changes'), ALL_IN_A_BUILD)
  })
})

const linesOf = (app, names) => names.map((name) => app.functions().find((each) => each.name === name).line)

describe('Nuxt', { concurrency: 2 }, () => {
  const filesWith = (plugins) => ({
    'package.json': '{ "type": "module" }',
    'nuxt.config.ts': `import tracer from 'tracer/vite'
      export default defineNuxtConfig({ compatibilityDate: '2025-07-15', telemetry: false, devtools: { enabled: false }, ${plugins} })`,
    'server/api/quote.ts': `import { quote } from '../../src/prices'
      async function total() { return { total: await ${QUOTE} } }
      export default defineEventHandler(total)`,
    'app/app.vue': `<template><p>{{ label(data.total) }}</p></template>
      <script setup lang="ts">
      const { data } = useFetch('/api/quote')
      function label(n: number) { return 'total-' + n }
      </script>`,
  })
  const OWN = ['server/api/quote.ts#total', 'app/app.vue#setup', 'app/app.vue#setup.label']

  async function visited(t, plugins) {
    const app = new Project(t, filesWith(plugins))
    await app.sh('nuxt build && ! grep -r __tracer__ .output/public', { NUXT_TELEMETRY_DISABLED: '1' })
    assert.match(await (await app.serve(`${RUN} node .output/server/index.mjs`))('/'), /total-42/)
    await until(() => app.named('setup.label').length > 0, 'the page')
    assert.deepEqual(linesOf(app, ['quote', 'total', 'setup.label']), [3, 2, 4])
    return app
  }

  test('built, with the plugin', async (t) => {
    const app = await visited(t, 'vite: { plugins: [tracer()] }, nitro: { rollupConfig: { plugins: [tracer()] } }')
    await app.assertSeen([...OWN, 'app/app.vue#_sfc_main.setup'])
  })

  test("built without it, its source maps lead to the app's files and no others", async (t) => {
    const modules = new Set((await visited(t, '')).calls().map(({ module }) => module))
    assert.deepEqual([...modules].sort(), ['app/app.vue', 'node:http', 'server/api/quote.ts', 'src/prices.ts'])
  })
})

describe('Astro', { concurrency: 2 }, () => {
  async function built(t, plugins) {
    const app = new Project(t, {
      'package.json': '{ "type": "module", "dependencies": { "astro": "*", "@astrojs/node": "*" } }',
      'astro.config.mjs': `import node from '@astrojs/node'
        ${plugins && "import tracer from 'tracer/vite'"}
        export default { output: 'server', adapter: node({ mode: 'standalone' }), devToolbar: { enabled: false }, ${plugins} }`,
      'src/pages/index.astro': `---
import { quote } from '../prices'
function label(n: number) { return 'total-' + n }
const total = await ${QUOTE}
---
<p>{label(total)}</p>
<script>function inBrowser() { console.log(1) }; onclick = inBrowser</script>`,
    })
    await app.sh('astro build', { ASTRO_TELEMETRY_DISABLED: '1' })
    return app
  }

  test('built, with the plugin', async (t) => {
    const app = await built(t, 'vite: { plugins: [tracer()] }')
    const page = await (await app.serve(`${RUN} node dist/server/entry.mjs`))('/')
    assert.match(page, /total-42.*onclick/s)
    assert.doesNotMatch(page, /tracer__/)
    await until(() => app.named('label').length > 0, 'the page')
    await app.assertSeen(['src/pages/index.astro#label'])
    assert.deepEqual(linesOf(app, ['label']), [3])
  })

  test('built without it, a run has none of the framework, and says what to add', async (t) => {
    const app = await built(t, '')
    const { stderr } = await app.sh(`${RUN} node dist/server/entry.mjs`, { ASTRO_NODE_AUTOSTART: 'disabled' })
    assert.match(stderr, /^tracer: .*Astro .*astro\.config\.mjs.*vite: \{ plugins: \[tracer\(\)\] \}\n$/)
    assert.deepEqual(app.ids(), [])
  })
})

describe('Next.js', () => {
  const FILES = {
    'next.config.mjs':
      "import { withTracer } from 'tracer/next'\nexport default withTracer({ agentRules: false, typescript: { ignoreBuildErrors: true }, experimental: { cpus: 1 }, turbopack: { root: import.meta.dirname + '/..' } })",
    'src/app/layout.tsx':
      'export default function Layout({ children }: { children: React.ReactNode }) { return <html><body>{children}</body></html> }',
    'src/app/page.tsx': `import { quote } from '../prices'
      export const dynamic = 'force-dynamic'
      export default async function Home() {
        async function save(form: FormData) { 'use server'; console.log('saved', form.get('note')) }
        return <form action={save}>{'total-' + (await ${QUOTE})}</form> }`,
    'src/app/api/[id]/route.ts': 'export const GET = async (request: Request) => new Response(request.method)',
    'src/app/edge/route.ts': "export const runtime = 'edge'\nexport function GET() { return new Response('edge') }",
  }
  const SEEN = ['layout.tsx#Layout', 'page.tsx#Home', 'page.tsx#Home.save', 'api/[id]/route.ts#GET'].map(
    (id) => `src/app/${id}`,
  )

  for (const [build, start] of [
    ['', 'dev'],
    ['', 'dev --webpack'],
    ['build', 'start'],
    ['build --webpack', 'start'],
  ]) {
    test(`next ${build || start}`, async (t) => {
      const app = new Project(t, { ...FILES, ...EDITABLE_SHOP, 'src/app/changes/route.ts': CHANGES_ROUTE })
      if (build) await app.sh(`next ${build} && ! grep -r __tracer__ .next/static`)
      const get = await app.serve(`${RUN} next ${start} -H 127.0.0.1 -p $PORT`)
      const page = await get('/')
      assert.deepEqual([/total-42/.test(page), await get('/api/1'), await get('/edge')], [true, 'GET', 'edge'])
      const body = new FormData()
      body.set(/name="(\$ACTION_ID_\w+)"/.exec(page)[1], '')
      await get('/', { method: 'POST', body })
      await until(() => app.named('Home.save').length > 0, 'the action')
      await app.assertSeen(SEEN)
      await until(() => app.named('GET /api/[id]').length > 0, 'the route')
      assert.equal(await get('/changes'), ALL_IN_A_BUILD)
    })
  }

  test('next dev --turbopack, before 15.3', async (t) => {
    const app = new Project(t, {
      ...FILES,
      // This version asks a registry for updates, and has no switch for that.
      'next.config.mjs': `import { withTracer } from 'tracer/next'
        globalThis.fetch = Promise.reject.bind(Promise)
        export default withTracer({ experimental: { turbo: { root: ${JSON.stringify(tools)} } } })`,
    })
    await app.sh(
      'npm install --no-save --legacy-peer-deps --prefer-offline --no-audit --no-update-notifier next@15.2.9',
    )
    const get = await app.serve(`${RUN} node_modules/.bin/next dev --turbopack -H 127.0.0.1 -p $PORT`)
    assert.deepEqual([/total-42/.test(await get('/')), await get('/api/1')], [true, 'GET'])
    await until(() => app.named('GET /api/[id]').length > 0, 'the route')
    await app.assertSeen(SEEN.filter((id) => !id.endsWith('.save')))
    assert.doesNotMatch(get.output.stderr + get.output.stdout, /Unrecognized key/)
  })

  test('without the plugin, a run says what to add', async (t) => {
    const app = new Project(t, {
      ...FILES,
      'next.config.mjs': 'export default {}',
      'package.json': '{ "dependencies": { "next": "*" } }',
    })
    assert.match((await app.sh('tracer run -- next --version')).stderr, /^tracer: .*next\.config\.mjs.*withTracer.*\n$/)
  })
})

describe('workspaces', { concurrency: 2 }, () => {
  for (const [manager, install, run, files] of [
    ['npm', 'npm install', 'npx tracer'],
    ['pnpm', 'pnpm install', 'pnpm exec tracer', { 'pnpm-workspace.yaml': 'packages: [apps/*, libs/*]' }],
    [
      'Yarn PnP',
      'YARN_NPM_REGISTRY_SERVER=$(npm config get registry) yarn install',
      'yarn tracer',
      { 'yarn.lock': '' },
    ],
  ]) {
    test(manager, async (t) => {
      const dependencies = { core: manager === 'npm' ? '*' : 'workspace:*', tracer: `file:${tarball}` }
      const app = new App(
        t,
        {
          'package.json': '{ "private": true, "workspaces": ["apps/*", "libs/*"] }',
          'apps/api/package.json': JSON.stringify({ name: 'api', type: 'module', dependencies }),
          'apps/api/main.js': "import { price } from 'core'\nprice()",
          'libs/core/package.json': '{ "name": "core", "version": "1.0.0", "type": "module", "main": "index.js" }',
          'libs/core/index.js': 'export function price() {}',
          ...files,
        },
        null,
      )
      fs.rmSync(app.path('node_modules'), { recursive: true })
      const env = {
        PATH: `${dirname(process.execPath)}:${bin('')}:${process.env.PATH}`,
        CI: '',
        YARN_ENABLE_TELEMETRY: '0',
        YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
      }
      const { exit, stdout, stderr } = await app.node(
        ['-c', `${install} && cd apps/api && ${run} run --out ../../trace.jsonl main.js`],
        { command: 'sh', env },
      )
      assert.deepEqual([exit, app.ids()], [0, ['../../libs/core/index.js#price']], stdout + stderr)
    })
  }
})
