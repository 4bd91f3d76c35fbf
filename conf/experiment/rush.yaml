# @package _global_
# What shorter due dates would cost the builder ICM, if lateness cost twice as much.
defaults:
  - override /scenario: icm
  - override /sweep: duedate

scenario:
  project: {penalty: 27400}
sweep:
  axes:
    due_date: {range: [21, 25]}
