// The one place that loads the two libraries. reflect-metadata comes first, since decorators store their marks with it.
import 'reflect-metadata'

export { forwardRef, Inject, Injectable, InjectionToken, Optional, resolveForwardRef } from 'injection-js'
