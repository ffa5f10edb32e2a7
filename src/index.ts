import { type Api, sharedInstance } from './start/instance'

export type { FinishedInvocation, FunctionInfo, Proceed } from './api/advice'
export type { LogOptions } from './api/records'
export type { TraceOptions } from './api/trace'
export type { Filter } from './config/config'
export type { Invocation } from './runtime/advice/advice'
export type { CallRecord } from './runtime/record'
export type { StatsRow } from './runtime/statistics/statistics'
export type { Kind } from './source/kind'

export type { Api }

/** The default export of a file in the config's `plugins`. It is called before the app starts. */
export type Plugin = (api: Api) => unknown

const api = sharedInstance().api()

export const before: Api['before'] = api.before
export const after: Api['after'] = api.after
export const around: Api['around'] = api.around
export const decorate: Api['decorate'] = api.decorate
export const swap: Api['swap'] = api.swap
export const represent: Api['represent'] = api.represent
export const trace: Api['trace'] = api.trace
export const onCall: Api['onCall'] = api.onCall
export const logTo: Api['logTo'] = api.logTo
export const kindOf: Api['kindOf'] = api.kindOf
export const enable: Api['enable'] = api.enable
export const disable: Api['disable'] = api.disable
export const flush: Api['flush'] = api.flush
export const stats: Api['stats'] = api.stats
export const whenLoaded: Api['whenLoaded'] = api.whenLoaded
