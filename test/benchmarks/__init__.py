"""Speed and accuracy runs. Each module's ``run(folder)`` prints Markdown tables."""
