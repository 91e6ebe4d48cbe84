import { converterFor, type Converter, type TypeConverter } from '@ingress/convert'
import type { Plan } from '@ingress/core'
import type { ErrorCode, Problem, Scope, Token } from '@ingress/di'
import type { Site } from '@ingress/di/internal'

/** The classes that mean something special in a declaration. They belong to a layer above, which hands them in. */
export interface SpecialTypes {
  context: Function
  /** The class of an uploaded file, and how one is checked among a form's fields. */
  file: TypeConverter & { type: Function }
  /** What a whole body can be declared as to get it unparsed. */
  rawBodyOf(type: unknown): string | undefined
  /** Whether what a handler returned counts as thrown. */
  isFailure(answer: unknown): boolean
}

/** The app's plan as one handler sees it: what is reported here names the handler and where it was registered. */
export class HandlerPlan {
  constructor(
    readonly plan: Plan,
    readonly types: SpecialTypes,
    readonly handler: string,
    readonly site?: Site,
    /** The `file:line` of the handler, where there are signatures. */
    readonly declaredAt?: string,
  ) {}

  get isStrict(): boolean {
    return this.plan.app.isStrict
  }

  get registry(): Plan['app']['container']['registry'] {
    return this.plan.app.container.registry
  }

  /** The app's converters, after the one for files. */
  get typeConverters(): Plan['typeConverters'] {
    return [this.types.file, ...this.plan.typeConverters]
  }

  converterFor(type: unknown): Converter | undefined {
    return converterFor(type, this.plan.typeConverters)
  }

  /** The container's own function for a token, which takes a root scope. A token that nobody provides is reported. */
  resolver(token: unknown): (root: Scope) => unknown {
    return this.registry.find(token)?.resolve ?? this.plan.resolver(token as Token, this.handler, this.site)
  }

  /** `part` narrows the problem to a part of the handler, such as a parameter. */
  report(code: ErrorCode, message: string, fix: string, part?: string): void {
    this.plan.report(this.#problem(code, message, fix, part))
  }

  /** Logs a warning, or under `strict` stops the start. */
  warn(code: ErrorCode, message: string, fix: string, part?: string): void {
    this.plan.warn(this.#problem(code, message, fix, part))
  }

  /** Logs a warning, even under `strict`. */
  note(code: ErrorCode, message: string, fix: string, part?: string): void {
    this.plan.note(this.#problem(code, message, fix, part))
  }

  #problem(code: ErrorCode, message: string, fix: string, part?: string): Problem {
    return { code, subject: part ? `${this.handler}, ${part}` : this.handler, message, fix, site: this.site?.() }
  }
}
