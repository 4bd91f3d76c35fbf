# A made-up builder of houses and depots. Replace its figures and files with your own.
# A key behind a # is optional.
title: Houses and depots
currency: EUR
period: week                    # day, week or month: the unit of every time below

records:                        # exports as CSV, Excel or Parquet, with the headings of their columns
  issues: {file: issues.csv, date: Date, item: Item, quantity: Quantity, project: Job, type: Job Type}
  orders: {file: orders.csv, item: Item, ordered: Ordered, received: Received}
  items:
    file: items.csv
    item: Item
    columns:
      name: Description
      unit: Unit
      price: Unit Cost (EUR)
      current: Min              # today's min and max: on hand plus on order
      current_up_to: Max
      order_multiple: Pack Size
      minimum_order: Min Order
      order_notice: Notice Weeks  # from a site's order until it needs the item
    defaults:                   # for every item
      holding_cost: 20%         # of the price, each year
      review: 2                 # the buyer orders every second week

projects:                       # the types of job, as the stores log names them
  house:
    schedule: {file: house.csv} # from P6 or MS Project, or a task table; beside this file
    penalty: 2000               # for each week late: contract damages plus site overheads
    crashing:                   # paying to shorten a task
      share: 0.2                # any task can be shortened by a fifth,
      cost: 1500                # at this cost for each week saved
    # projects_per_year: 30     # by default, as many as in the log
    # min_on_time: 0.99         # insist on this chance of ending on time
  depot:
    schedule: {file: depot.xer}
    # due_date: 24              # weeks from the start; by default 23, when the schedule ends
    penalty: 9000
    crashing: {share: 0.2, cost: 5000}
    tasks:                      # exceptions: the costs of a first and a second week saved
      Erect the frame: {crash_costs: [3500, 6000]}

# materials:                    # exceptions to the records
#   steel: {price: 1250, stages: {store: {lead_time: {kind: uniform, low: 6, high: 9}}}}
