<template>
  <div class="filter-bar" role="search"><slot /></div>
</template>

<style scoped>
.filter-bar {
  --theme--form--field--input--height: 2.375rem;
  --theme--form--field--input--padding: 0.625rem;

  display: flex;
  flex-wrap: wrap;
  gap: 0.5rem;
}

.filter-bar :deep(.v-input) {
  flex: 1 1 9rem;
  min-inline-size: 0;
}

/* The search box. A select is wrapped in a menu. */
.filter-bar > :deep(.v-input) {
  flex: 3 1 14rem;
}
</style>
