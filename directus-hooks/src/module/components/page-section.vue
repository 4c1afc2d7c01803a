<script setup lang="ts">
defineProps<{ title: string }>();
</script>

<template>
  <section class="section" :aria-label="title">
    <header>
      <h2 class="type-label">{{ title }}</h2>
      <slot name="append" />
    </header>
    <slot />
  </section>
</template>

<style scoped>
.section {
  display: flex;
  flex-direction: column;
  gap: 0.625rem;
}

header {
  display: flex;
  flex-wrap: wrap;
  gap: 0.5rem 1rem;
  align-items: center;
  justify-content: space-between;
}
</style>
