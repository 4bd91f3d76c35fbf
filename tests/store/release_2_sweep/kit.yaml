arrivals: {kind: bernoulli, mean: 0.4}
project:
  penalty: 9000
  tasks:
    build: {duration: 4, materials: [posts, rails], crash_costs: [4500]}
materials:
  posts: {quantity: 1, order_notice: 1, stages: {yard: {lead_time: 5, holding_cost: 9000, current: 2}}}
  rails: {quantity: 1, order_notice: 1, stages: {yard: {lead_time: 5, holding_cost: 9000, current: 2}}}
