# A yard that builds workboats from six critical materials. Every figure is made up.
title: Workboat yard
currency: EUR
information: none
arrivals: {kind: bernoulli, mean: 0.25}
project:
  penalty: [9000, 12000, 18000]
  tasks:
    design: {duration: 4}
    hull: {duration: 8, materials: [plate], crash_costs: [5000, 6500, 9000]}
    piping: {duration: 4, materials: [pipe], crash_costs: [3500, 5500]}
    machinery: {duration: 5, materials: [engines, gearboxes], crash_costs: [7000, 11000]}
    electrics: {duration: 4, materials: [cable], crash_costs: [4000]}
    outfit: {duration: 5, buffer: 1, materials: [windows], crash_costs: [3000, 4500]}
    trials: {duration: 2}
materials:
  plate:
    unit: t
    price: 950
    lot: 10
    quantity: {kind: table, values: [40, 60, 90], weights: [5, 3, 2]}
    stages:
      yard: {lead_time: {kind: uniform, low: 4, high: 8}, holding_cost: 190, current: 60}
    finishing: {lead_time: {kind: uniform, low: 1, high: 2}, holding_cost: 210}
  pipe:
    unit: m
    price: 45
    lot: 100
    order_delay: 6
    quantity: {kind: table, values: [300, 500, 700], weights: [5, 3, 2]}
    stages:
      yard: {lead_time: {kind: triangular, low: 3, mode: 5, high: 9}, holding_cost: 9, current: 1500}
    finishing: {lead_time: 1, holding_cost: 11}
  engines:
    unit: engines
    price: 70000
    order_delay: 2
    quantity: {kind: table, values: [1, 2], weights: [1, 3]}
    stages:
      yard: {lead_time: {kind: table, values: [12, 13, 14, 15, 16, 17, 18], weights: [2, 5, 6, 3, 2, 1, 1]}, holding_cost: 14000}
  gearboxes:
    unit: gearboxes
    price: 21000
    order_delay: 4
    quantity: {kind: table, values: [1, 2], weights: [1, 3]}
    stages:
      yard: {lead_time: {kind: uniform, low: 9, high: 14}, holding_cost: 4200, current: 2}
  cable:
    unit: drums
    price: 2600
    order_delay: 16
    quantity: {kind: uniform, low: 3, high: 6}
    stages:
      yard: {lead_time: {kind: uniform, low: 3, high: 7}, holding_cost: 520, current: 10}
  windows:
    unit: sets
    price: 15500
    order_delay: 18
    quantity: 1
    stages:
      yard: {lead_time: {kind: uniform, low: 6, high: 11}, holding_cost: 3100}
    delivery_time: 1
