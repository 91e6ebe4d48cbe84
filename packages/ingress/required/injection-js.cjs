const { forwardRef, Inject, Injectable, InjectionToken, Optional, resolveForwardRef } = require('injection-js')

module.exports = { forwardRef, Inject, Injectable, InjectionToken, Optional, resolveForwardRef }
