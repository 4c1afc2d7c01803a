<template>
  <v-info class="empty-state">
    <slot />
    <template v-if="$slots.append" #append><slot name="append" /></template>
  </v-info>
</template>

<style scoped>
.empty-state {
  padding-block: 2.5rem;
}

.empty-state :deep(p + p) {
  margin-block-start: 0.5rem;
}
</style>
