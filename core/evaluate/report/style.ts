export const STYLE = `
*{box-sizing:border-box}
body{margin:0;background:#f5f7f6;color:#1c2622;font:15px/1.5 system-ui,sans-serif}
main{max-width:1040px;margin:0 auto;padding:32px 20px}
h1{margin:0;font-size:28px;line-height:1.2}
h2{margin:32px 0 12px;font-size:19px}
h3{margin:0 0 8px;font-size:15px}
h1,p,li,figcaption,.facts td{overflow-wrap:anywhere}
header p{margin:6px 0 0;color:#55625c}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(150px,1fr));gap:12px;margin:20px 0 0}
.grid{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:16px}
.tiles div,figure{margin:0;padding:14px 16px;background:#fff;border:1px solid #dfe5e2;border-radius:8px}
dt,dd{margin:0}
dt,dd+dd,figcaption,footer,.legend{font-size:13px;color:#55625c}
dt+dd{font-size:26px;font-weight:600;line-height:1.3;color:#17614a}
figure{display:flex;flex-direction:column;break-inside:avoid}
figcaption{margin-top:auto;padding-top:10px}
.wide{grid-column:1/-1}
.chart svg{display:block;width:100%;height:auto}
.scroll{overflow-x:auto}
.scroll .chart svg{width:auto;margin:auto}
.legend{margin:0;text-align:center}
.legend span{margin:0 8px;white-space:nowrap}
.legend i{display:inline-block;width:14px;height:3px;margin-right:6px;vertical-align:middle}
table{width:100%;border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:5px 8px;border-bottom:1px solid #edf0ee;text-align:left;vertical-align:top}
th{font-weight:400;color:#55625c}
thead th{font-weight:600}
.numbers td,.numbers thead th+th,.matrix td,.matrix thead th+th{text-align:right}
.facts th{width:11em}
.matrix th{vertical-align:middle}
.matrix td{padding:9px 8px;border:2px solid #fff}
ul{margin:0;padding-left:20px}
summary{cursor:pointer}
footer{margin-top:32px}
@media(max-width:720px){main{padding:20px 12px}h1{font-size:23px}.grid{grid-template-columns:minmax(0,1fr)}figure{padding:12px}th,td{padding:5px 4px}table{font-size:13px}}
@media print{body{background:#fff}.scroll .chart svg{max-width:100%}}
`;
