axes: {penalty: {set: project.penalty, values: [6000, 9000]}}
