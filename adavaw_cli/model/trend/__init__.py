"""The practical experts, their mixture, noise and intervals. It may import `paper`."""
