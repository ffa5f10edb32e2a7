// The two ways in which an edit can fail to apply. Each message is a whole clause, with the place.

/** A fresh start would run the new files, and the running app cannot. */
export class NeedsRestart extends Error {}

/** A fresh start would fail too, so the app is better left as it is. */
export class Unfinished extends Error {}
