<template>
  <dl class="facts"><slot /></dl>
</template>

<style scoped>
.facts {
  display: grid;
  grid-template-columns: max-content minmax(0, 1fr);
  gap: 0.375rem 1.25rem;
}

.facts :deep(dt) {
  color: var(--theme--foreground-accent);
  font-weight: 600;
}

.facts :deep(dd) {
  color: var(--theme--foreground);
}
</style>
