// The demo shop.
import { openShop } from './src/server.mjs'
import tellCpu from './tell-cpu.cjs'

tellCpu((await openShop(0)).url)
