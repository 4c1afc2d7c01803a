<script setup lang="ts">
defineProps<{ to: string | object | undefined }>();
</script>

<template>
  <router-link v-if="to" :to class="text-link"><slot /></router-link>
  <span v-else><slot /></span>
</template>

<style scoped>
.text-link {
  color: color-mix(in srgb, var(--theme--primary) 75%, var(--theme--foreground-accent));
}

.text-link:hover {
  text-decoration: underline;
}
</style>
