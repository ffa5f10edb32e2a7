export type Outcome = 'return' | 'throw' | 'pending'
