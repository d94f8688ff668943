version: 1.0.0
uuid: 9671096b-14e2-4a8a-a92c-3561e7540507
dashboard_title: The coming peak
slug: parcelcast
published: true
metadata:
  cross_filters_enabled: false
  label_colors:
    Forecast: "#1f5fa8"
    80% range, low: "#a9c6e8"
    80% range, high: "#a9c6e8"
    Plan: "#1f5fa8"
    Latest forecast: "#b5b5b5"
    Actual: "#d9730d"
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID: {id: ROOT_ID, type: ROOT, children: [GRID_ID]}
  GRID_ID: {id: GRID_ID, type: GRID, children: [ROW-1, ROW-2], parents: [ROOT_ID]}
  ROW-1:
    id: ROW-1
    type: ROW
    children: [CHART-1, CHART-2]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-1:
    id: CHART-1
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-1]
    meta: {chartId: 1, uuid: 05357b2c-a0d0-463e-9c35-d8534fc480ff, width: 7, height: 46}
  CHART-2:
    id: CHART-2
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-1]
    meta: {chartId: 2, uuid: bcdcf45e-fd5a-425b-ac99-57a716a34241, width: 5, height: 46}
  ROW-2:
    id: ROW-2
    type: ROW
    children: [CHART-3, CHART-4]
    parents: [ROOT_ID, GRID_ID]
    meta: {background: BACKGROUND_TRANSPARENT}
  CHART-3:
    id: CHART-3
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-2]
    meta: {chartId: 3, uuid: fd4103b2-2051-4998-9838-fc0e1e33f73d, width: 7, height: 46}
  CHART-4:
    id: CHART-4
    type: CHART
    children: []
    parents: [ROOT_ID, GRID_ID, ROW-2]
    meta: {chartId: 4, uuid: 3481e51a-e29e-4efc-b20d-85e1a241fcbc, width: 5, height: 46}
