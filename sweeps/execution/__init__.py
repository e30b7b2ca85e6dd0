"""Getting trials computed: batches, the driver, and stopping."""
