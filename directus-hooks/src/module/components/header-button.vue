<script setup lang="ts">
defineProps<{ icon: string; label: string }>();
</script>

<template>
  <v-button small>
    <v-icon :name="icon" small aria-hidden="true" />
    <span class="label">{{ label }}</span>
  </v-button>
</template>

<style scoped>
.label {
  margin-inline-start: 0.375rem;
}

@media (width < 40rem) {
  /* Out of sight, but still the button's name. */
  .label {
    position: absolute;
    inline-size: 1px;
    overflow: hidden;
    clip-path: inset(50%);
  }

  .v-button :deep(.button) {
    min-inline-size: 0;
    padding-inline: 0.5rem;
  }
}
</style>
