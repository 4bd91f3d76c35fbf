# A made-up builder of steel-framed depots. Replace its figures and files with your own.
# A key behind a # is optional.
title: Steel-framed depots
currency: EUR
period: week                    # day, week or month: the unit of every time below
projects_per_year: 20

project:
  schedule: {file: depot.xer}   # from P6 or MS Project, or a task table; beside this file
  # due_date: 24                # weeks from the start; by default 23, when the schedule ends
  # min_on_time: 0.99           # insist on this chance of ending on time
  penalty: 9000                 # for each week late: contract damages plus site overheads
  crashing:                     # paying to shorten a task
    share: 0.2                  # any task can be shortened by a fifth,
    cost: 5000                  # at this cost for each week saved
  tasks:                        # exceptions: the costs of a first and a second week saved
    Erect the frame: {crash_costs: [3500, 6000]}

materials:
  steel:
    resource: Steel             # every task that has this resource in the schedule needs it
    unit: t
    price: 1100                 # for one unit
    order_notice: 4             # the site orders it from the yard 4 weeks before it is needed
    demand:                     # or, without records: {kind: gamma, mean: 18, sd: 24}
      kind: history
      file: issues.csv          # the stores log, as CSV, Excel or Parquet
      date: Date                # the headings of its columns
      quantity: Quantity
      project: Job
      where: {Item: Steel}
    stages:                     # the places that can hold stock, the nearest to the supplier first
      yard:
        lead_time:              # or, without records: {kind: uniform, low: 4, high: 7}
          kind: history
          file: orders.csv      # the purchase orders
          ordered: Ordered
          received: Received
          where: {Item: Steel}
        holding_cost: 20%       # of the price, each year; or money for one unit, such as 220
        current: 100            # today's level: on hand plus on order
        # levels: [120, 160]    # choose only among these
    # finishing: {lead_time: 1} # weeks of cutting to order, once the stock is there

  rebar:
    resource: Rebar
    unit: t
    price: 755
    order_notice: 2
    demand: {kind: history, file: issues.csv, date: Date, quantity: Quantity, project: Job,
             where: {Item: Rebar}}
    stages:
      yard:
        lead_time: {kind: history, file: orders.csv, ordered: Ordered, received: Received,
                    where: {Item: Rebar}}
        holding_cost: 20%
        current: 40

  cladding:
    resource: Cladding
    unit: m2
    price: 38
    order_notice: 5
    demand: {kind: history, file: issues.csv, date: Date, quantity: Quantity, project: Job,
             where: {Item: Cladding}}
    stages:
      yard:
        lead_time: {kind: history, file: orders.csv, ordered: Ordered, received: Received,
                    where: {Item: Cladding}}
        holding_cost: 25%
        current: 9000

  doors:
    resource: Doors
    unit: pcs
    price: 4200
    order_notice: 6
    demand: {kind: history, file: issues.csv, date: Date, quantity: Quantity, project: Job,
             where: {Item: Doors}}
    stages:
      yard:
        lead_time: {kind: history, file: orders.csv, ordered: Ordered, received: Received,
                    where: {Item: Doors}}
        holding_cost: 20%
        current: 12
