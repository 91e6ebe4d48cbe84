// Prints the counts of the quick and the slow tests together.
import { summarize } from './reports.js'

console.log(summarize(['quick', 'slow']).line)
