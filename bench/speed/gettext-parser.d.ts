declare module 'gettext-parser' {
  export const po: { compile(table: object): Buffer };
  export const mo: typeof po;
}
