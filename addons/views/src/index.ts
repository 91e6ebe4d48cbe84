export { view, views, type ViewsOptions } from './views.ts'
