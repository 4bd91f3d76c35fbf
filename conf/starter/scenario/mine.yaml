# A starter scenario. Every figure and record is made up: replace them with your own.
# Keys that are commented out show their defaults.

# period: week                  # day, week or month. Durations and lead times are in these.
# projects_per_year: 20         # by default, as many as the demand implies

project:
  due_date: 25                  # periods from the start; by default the sum of the tasks
  penalty: 13700                # per period late; or a list, whose last entry repeats
  # min_on_time: 0.99           # insist on this chance of ending on time
  tasks:                        # in the order in which they are done
    site_work: {duration: 6}
    frame:
      duration: 19
      materials: [steel]        # it cannot start without them
      crash_costs: [4500, 6500, 6500, 8000]   # to shorten it by a first period, a second, ...

materials:
  steel:
    lot: 10                     # quantities are rounded up to whole lots
    demand:                     # or, without records: {kind: normal, mean: 30, sd: 24}
      kind: history
      file: issues.csv          # CSV, Excel or Parquet, beside this file
      date: Date                # the names of its columns
      quantity: Quantity
      where: {Item: Steel}
    # order_delay: 0            # periods from the project's start until it orders
    stages:                     # the places that can hold stock, supplier first
      yard:
        lead_time:              # or: {kind: uniform, low: 4, high: 6}
          kind: history
          file: orders.csv
          ordered: Ordered
          received: Received
        holding_cost: 200       # per unit per year
        current: 60             # today's level, which the saving is measured from
        # levels: auto          # or a list to choose from
    finishing:                  # made to order once the stock is there; optional
      lead_time: {kind: uniform, low: 1, high: 2}
      holding_cost: 200         # per unit per year, while it waits for its task
