// Ordinary TypeScript, and what advice, swaps and source text make of it under `editable`, whatever has compiled it.

export const SHOP = {
  'tsconfig.json': '{ "compilerOptions": { "strict": true, "target": "es2022" } }',
  'src/rates.ts': `export const rate = (): number => 2
    export function self(this: unknown) { return typeof this }
    export const fee = 3
    export default function label(n: number) { return 'n' + n }`,
  'src/clock.ts': 'export const Date = () => 7',
  'src/shop.ts': `import tag, { rate, self, fee as charge } from './rates'
    import * as clock from './clock'
    export let made = 0
    class Base { greet(name: string) { return 'hi ' + name } }
    export class Admin extends Base {
      #level: number = 1
      wipe = (): string => 'wiped'
      get level() { return this.#level }
      #raise(by = 1) { return (this.#level += by) }
      promote() { return this.#raise() }
      greet(name: string): string { return super.greet(name) + this.#level }
      static *pages<T>(first: T, ...rest: T[]) { yield first; yield* rest }
    }
    export function counter() { let n = 0; return function up(step: number) { return (n += step) } }
    export function makeUsers(table: string) {
      return { find: async <T,>({ id }: { id: T }, ticket: number = ++made): Promise<string> => [table, id, ticket].join(':') }
    }
    function discount(n: number) { return n - 1 }
    export const net = (n: number) => discount(n)
    export function total(n: number) { return tag(n * rate() + charge + clock.Date()) + self() }`,
  'src/changes.ts': `import { after, around, before, decorate, swap } from 'tracer'
    import { Admin, counter, makeUsers, net, total } from './shop'
    export async function advised() {
      const [admin, up, { find }] = [new Admin(), counter(), makeUsers('users')]
      const seen: string[] = []
      const undo = [
        around(['#Admin.*', '#counter.up', '#makeUsers.*'], (call, proceed) => (seen.push(call.name), proceed())),
        swap('#total', () => 'stub'),
      ]
      const results = [admin.wipe(), admin.promote(), admin.level, admin.greet('al'), Array.from(Admin.pages(1, 2)), up(3), total(1), await find({ id: 7 })]
      for (const each of undo) each()
      return results.concat(total(1), seen).join(' ')
    }
    export function topLevel() {
      const results: unknown[] = []
      for (const install of [
        () => before('#discount', (call) => { call.args[0] = 5 }),
        () => after('#discount', (call) => { results.push('saw' + call.result) }),
        () => decorate('#discount', (fn) => (n: number) => -fn(n)),
        () => swap('#discount', () => 'stub'),
      ]) {
        const undo = install()
        results.push(net(10))
        undo()
      }
      return results.concat(net(10)).join()
    }
    export function withGlobals() {
      const undo = swap('#discount', '(n) => [Math.max(n, 11)]')
      const result: unknown = net(10)
      undo()
      return result instanceof Array && result.join()
    }
    export const all = async () => [await advised(), topLevel(), rewritten()].join(' | ')
    export function rewritten() {
      const [admin, up] = [new Admin(), counter()]
      const undo: (() => void)[] = []
      up(5)
      try {
        undo.push(swap('#counter.up', '(step) => (n -= step) + (made = 10)'))
        undo.push(swap('#Admin.greet', 'greet(name) { return super.greet(name) + this.#level + (function () { return typeof this })() }'))
        undo.push(swap('#total', '(n) => [tag(n), rate(), { charge }.charge, clock.Date(), new Date(0).getTime(), self(), made].join()'))
        return [up(1), admin.greet('al'), total(1)].join(' ')
      } catch (error) {
        return (error as Error).message
      } finally {
        for (const each of undo) each()
      }
    }`,
}

const ADVISED =
  'wiped 2 2 hi al2 1,2 3 stub users:7:1 n12undefined Admin.wipe Admin.promote Admin.#raise Admin.level:get Admin.greet Admin.pages counter.up makeUsers.find'
const REWRITTEN = '14 hi al1undefined n1,2,3,7,0,undefined,10'
const REFUSED =
  'tracer: the source for swap("#counter.up") is refused: src/shop.ts#counter.up is part of a build, which has renamed what the text would see; give swap() a function'

/** What `topLevel` gives, for which `internals` is enough. */
export const TOP_LEVEL = '4,saw9,9,-9,stub,9'
/** What `all` gives. */
export const ALL = [ADVISED, TOP_LEVEL, REWRITTEN].join(' | ')
export const ALL_IN_A_BUILD = [ADVISED, TOP_LEVEL, REFUSED].join(' | ')
