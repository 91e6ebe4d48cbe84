/** The text of a file. Vite has such imports, and tsdown.config.js adds them to the build. */
declare module '*?raw' {
  const text: string
  export default text
}
