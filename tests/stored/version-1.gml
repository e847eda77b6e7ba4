Creator "igraph-fastclock"
Version 1
graph
[
  directed 0
  fastclock "{&quot;format&quot;:&quot;igraph-fastclock&quot;,&quot;version&quot;:1,&quot;cascades&quot;:{&quot;e4728c36cfb046ec&quot;:{&quot;n_vertices&quot;:7,&quot;utc&quot;:false,&quot;vertices&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAFjYGBgYARiJiBmBmIWIGYFYjYgBgAA/AAW&quot;},&quot;bounds&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNBKWZoTQLlGaF0mxQmh1KAwAC4AAd&quot;},&quot;times&quot;:{&quot;dtype&quot;:&quot;<M8[D]&quot;,&quot;data&quot;:&quot;eAELc2cAg3gonQSlM6F0NpTOgdJ5UBoAka8Etw==&quot;}}},&quot;times&quot;:{&quot;time&quot;:{&quot;cascade&quot;:&quot;e4728c36cfb046ec&quot;,&quot;written&quot;:true,&quot;vertices&quot;:[&quot;degree&quot;,&quot;b4538af807622897&quot;]}},&quot;clocks&quot;:{&quot;step&quot;:{&quot;cascade&quot;:&quot;e4728c36cfb046ec&quot;,&quot;cuts&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNDKXZoTQAAKAADA==&quot;},&quot;method&quot;:&quot;likelihood&quot;,&quot;log_likelihood&quot;:-3.871201010911891,&quot;exact&quot;:true,&quot;reason&quot;:null,&quot;model&quot;:{&quot;name&quot;:&quot;IndependentCascade&quot;,&quot;fields&quot;:{&quot;p_edge&quot;:1.0,&quot;p_external&quot;:0.0,&quot;p_edge_interval&quot;:[0.7260577765255343,1.0]}},&quot;warnings&quot;:[],&quot;confidence&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YSF/8DwXt7ACYpB0M=&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBH/Xf/4OBPYTmdwAAl1AO6Q==&quot;},&quot;ancestry&quot;:null,&quot;time&quot;:&quot;time&quot;},&quot;by_delay&quot;:{&quot;cascade&quot;:&quot;e4728c36cfb046ec&quot;,&quot;cuts&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNDKXZoTQAAKAADA==&quot;},&quot;method&quot;:&quot;delay&quot;,&quot;log_likelihood&quot;:-9.851141557160496,&quot;exact&quot;:true,&quot;reason&quot;:null,&quot;model&quot;:{&quot;name&quot;:&quot;DelayCascade&quot;,&quot;fields&quot;:{&quot;p_edge&quot;:0.999997739675702,&quot;delay&quot;:{&quot;distribution&quot;:[&quot;lognorm&quot;,[0.1277487499923913],{&quot;scale&quot;:10.764577620073455}]},&quot;external_rate&quot;:9.174311926605509e-06,&quot;tick&quot;:1.0,&quot;p_edge_interval&quot;:[0.6097547193144525,0.999999955152592]}},&quot;warnings&quot;:[],&quot;confidence&quot;:null,&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBH/V3Uuqdfv//bw+h+R0Ab+wK+w==&quot;},&quot;ancestry&quot;:{&quot;parents&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAH7////fwYoYATSIMwExQBp5gQD&quot;},&quot;parent_chances&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwf/K73j7if719wj9UGgC/OQ3U&quot;},&quot;first&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAFjYGBgYIRiJiCNjAEAmAAL&quot;},&quot;ptr&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNBKWZoTQLlGaF0mxQmh1KAwAC4AAd&quot;},&quot;chances&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwZ8CBAUeBBTo=&quot;}},&quot;time&quot;:&quot;time&quot;}}}"
  node
  [
    id 0
    step 0
    bydelay 0
  ]
  node
  [
    id 1
    step 1
    bydelay 1
  ]
  node
  [
    id 2
    step 1
    bydelay 1
  ]
  node
  [
    id 3
    step 2
    bydelay 2
  ]
  node
  [
    id 4
    step 2
    bydelay 2
  ]
  node
  [
    id 5
    step 2
    bydelay 2
  ]
  node
  [
    id 6
    step 2
    bydelay 2
  ]
  edge
  [
    source 1
    target 0
  ]
  edge
  [
    source 2
    target 0
  ]
  edge
  [
    source 3
    target 1
  ]
  edge
  [
    source 4
    target 1
  ]
  edge
  [
    source 5
    target 2
  ]
  edge
  [
    source 6
    target 2
  ]
]
