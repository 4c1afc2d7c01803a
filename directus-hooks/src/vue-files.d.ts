// For ESLint, which does not look into `.vue` files that TypeScript imports.
declare module '*.vue' {
  import type { DefineComponent } from 'vue';
  const component: DefineComponent;
  export default component;
}
