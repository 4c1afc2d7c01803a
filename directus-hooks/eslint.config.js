import js from '@eslint/js';
import vue from 'eslint-plugin-vue';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', 'src/worker/openapi.d.ts'] },
  js.configs.recommended,
  typescript.configs.strictTypeChecked,
  vue.configs['flat/essential'],
  {
    languageOptions: {
      parserOptions: {
        parser: typescript.parser,
        projectService: true,
        extraFileExtensions: ['.vue'],
      },
    },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // The compiler checks this, and knows the globals.
      'no-undef': 'off',
    },
  },
  { files: ['*.js', 'tests/**'], extends: [typescript.configs.disableTypeChecked] },
);
