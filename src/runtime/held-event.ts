export type HeldEvent = { event: 'held' }
