<template>
  <code class="code-text"><slot /></code>
</template>

<style scoped>
.code-text {
  font-family: var(--theme--fonts--monospace--font-family);
  font-size: 0.9375em;
  white-space: pre-wrap;
}
</style>
