# A builder of timber-frame houses, as a network of tasks. Every figure is made up.
title: Timber-frame houses
currency: EUR
arrivals: {kind: bernoulli, mean: 0.4}
project:
  penalty: [2500, 2500, 4000]
  crashing: {share: 0.2, cost: 3200}      # for the tasks without crash_costs
  tasks:
    survey: {name: Survey and set out, duration: 1, crash_costs: []}
    dig: {name: Excavate, duration: 1.4, after: [survey]}
    drains: {name: Drains and ducts, duration: 1.6, after: [{task: dig, type: SS, lag: 0.6}]}
    slab: {name: Foundations and slab, duration: 2, after: [dig, drains], materials: [rebar], crash_costs: [2200]}
    frame: {name: Timber frame, duration: 3, after: [{task: slab, lag: 1}], materials: [timber], crash_costs: [1500, 2800]}
    roof: {name: Roof, duration: 2.4, after: [frame], materials: [tiles], crash_costs: [1800]}
    glazing: {name: Windows and doors, duration: 1.2, after: [frame], materials: [windows]}
    cladding: {name: Cladding, duration: 4, after: [glazing, {task: roof, type: FF, lag: 1}], materials: [timber]}
    plumbing: {name: Pipes, duration: 2, after: [roof], crash_costs: [900]}
    wiring: {name: Wiring, duration: 1.6, after: [roof, glazing], crash_costs: [700]}
    lining: {name: Insulate and line, duration: 3, after: [plumbing, wiring], crash_costs: [1300, 2600]}
    heating: {name: Heat pump, duration: 1, after: [lining], materials: [heat_pumps], crash_costs: []}
    screed: {name: Screed and drying, duration: 2, after: [lining], crash_costs: []}
    painting: {name: Painting, duration: 2, after: [{task: screed, lag: -0.4}], crash_costs: [1100]}
    kitchen: {name: Kitchen, duration: 1.4, after: [painting], materials: [kitchens]}
    floors: {name: Floors, duration: 1, after: [painting, heating]}
    garden: {name: Paths and garden, duration: 3, after: [cladding]}
    handover: {name: Inspect and hand over, duration: 0.6, after: [kitchen, floors, garden], crash_costs: []}
materials:
  rebar:
    unit: t
    price: 880
    lot: 1
    order_notice: 3
    quantity: {kind: uniform, low: 2, high: 4}
    stages:
      yard: {lead_time: {kind: uniform, low: 2, high: 4}, holding_cost: 220, current: 4}
  timber:               # cut to order
    unit: m³
    price: 550
    lot: 5
    order_notice: 5
    quantity: {kind: table, values: [20, 30, 40], weights: [3, 5, 2]}
    stages:
      yard: {lead_time: {kind: triangular, low: 3, mode: 5, high: 9}, holding_cost: 110, current: 40}
    finishing: {lead_time: {kind: uniform, low: 1, high: 2}, holding_cost: 130}
  tiles:
    unit: pallets
    price: 600
    lot: 2
    order_notice: 4
    quantity: {kind: table, values: [0, 8, 12], weights: [2, 5, 3]}
    stages:
      yard: {lead_time: {kind: uniform, low: 3, high: 7}, holding_cost: 120, current: 24}
  windows:
    unit: windows
    price: 700
    lot: 2
    order_notice: 8
    quantity: {kind: table, values: [10, 14, 18], weights: [3, 5, 2]}
    stages:
      yard: {lead_time: {kind: uniform, low: 7, high: 12}, holding_cost: 140}
    delivery_time: 1
  heat_pumps:
    unit: pumps
    price: 9500
    lot: 1
    order_notice: 8
    quantity: 1
    stages:
      yard: {lead_time: {kind: table, values: [8, 10, 12, 14], weights: [4, 3, 2, 1]}, holding_cost: 1900, current: 1}
  kitchens:
    unit: kitchens
    price: 13000
    lot: 1
    order_notice: 7
    quantity: 1
    stages:
      yard: {lead_time: {kind: uniform, low: 4, high: 8}, holding_cost: 2600}
