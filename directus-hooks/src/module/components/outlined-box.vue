<template>
  <div class="box"><slot /></div>
</template>

<style scoped>
.box {
  padding: 1rem 1.125rem;
  border: var(--theme--border-width) solid var(--theme--border-color-subdued);
  border-radius: var(--theme--border-radius);
}
</style>
