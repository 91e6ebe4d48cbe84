import { InjectionToken, type Inject } from 'ingress'

export interface Tenant {
  id: string
}
export const TENANT = new InjectionToken<Tenant>('tenant')
export type CurrentTenant = Inject<typeof TENANT>

const HIDDEN = new InjectionToken<number>('hidden')
export type Hidden = Inject<typeof HIDDEN>
