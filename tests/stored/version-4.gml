Creator "igraph version 1.0.0 Fri Dec 25 02:12:30 2026"
Version 1
graph
[
  directed 0
  fastclock "{&quot;format&quot;:&quot;igraph-fastclock&quot;,&quot;version&quot;:4,&quot;cascades&quot;:{&quot;9bd33f8639096d29&quot;:{&quot;n_vertices&quot;:7,&quot;utc&quot;:false,&quot;vertices&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAFjYGBgYARiJiBmBmIWIGYFYjYgBgAA/AAW&quot;},&quot;bounds&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNBKWZoTQLlGaF0mxQmh1KAwAC4AAd&quot;},&quot;times&quot;:{&quot;dtype&quot;:&quot;<M8[D]&quot;,&quot;data&quot;:&quot;eAELc2cAg3gonQSlM6F0NpTOgdJ5UBoAka8Etw==&quot;},&quot;marked_by&quot;:&quot;name&quot;,&quot;marks&quot;:{&quot;dtype&quot;:&quot;<u8&quot;,&quot;data&quot;:&quot;eAEBOADH/2IAYgBDvrfoYwBjAPnvvnFkAGQAb9+5BmUAZQDMSt2YZgBmAFp62u9nAGcA4CvTdmgAaAB2G9QBiFMWLQ==&quot;}}},&quot;times&quot;:{&quot;time&quot;:{&quot;cascade&quot;:&quot;9bd33f8639096d29&quot;,&quot;written&quot;:false}},&quot;clocks&quot;:{&quot;step&quot;:{&quot;cascade&quot;:&quot;9bd33f8639096d29&quot;,&quot;time&quot;:&quot;time&quot;,&quot;cuts&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNDKXZoTQAAKAADA==&quot;},&quot;method&quot;:&quot;likelihood&quot;,&quot;log_likelihood&quot;:-3.8712010109952075,&quot;exact&quot;:true,&quot;reason&quot;:null,&quot;verdict&quot;:null,&quot;graph_gain&quot;:0.6364625682836275,&quot;n_bystanders&quot;:0,&quot;n_fitted&quot;:7,&quot;mode&quot;:&quot;out&quot;,&quot;model&quot;:{&quot;name&quot;:&quot;IndependentCascade&quot;,&quot;fields&quot;:{&quot;p_edge&quot;:1.0,&quot;p_external&quot;:0.0,&quot;p_edge_interval&quot;:null,&quot;p_reported&quot;:1.0,&quot;p_reported_interval&quot;:[0.7260590141749634,1.0],&quot;r_unrecorded&quot;:0.0,&quot;p_by_kind&quot;:{&quot;pairs&quot;:[[&quot;x&quot;,1.0],[&quot;y&quot;,1.0]]},&quot;kinds&quot;:{&quot;labels&quot;:[&quot;x&quot;,&quot;y&quot;],&quot;codes&quot;:{&quot;dtype&quot;:&quot;|u1&quot;,&quot;data&quot;:&quot;eAFjYGAEAgAAEAAF&quot;}}}},&quot;warnings&quot;:[],&quot;findings&quot;:[],&quot;matured&quot;:null,&quot;undated&quot;:null,&quot;origins&quot;:null,&quot;confidence&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAH76b6uJeLCO/sHsRttq4re2QMAUM8JDA==&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBH/Xf/4OBPYTmdwAAl1AO6Q==&quot;},&quot;ancestry&quot;:null,&quot;checks&quot;:{&quot;neighbours&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YAAicBMA==&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYAABCQcAAHgAWQ==&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAETMLvz//9/cQcAE4wEdw==&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YAAicBMA==&quot;}},&quot;lag&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YAAicBMA==&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYAABCQcAAHgAWQ==&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAETMLvz//9/cQcAE4wEdw==&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YAAicBMA==&quot;}},&quot;sender&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YAAicBMA==&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAHj03/2//9/cQcAE4cEeA==&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAGTSz30//9/cQcAFKkEmg==&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YAAicBMA==&quot;}},&quot;time&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/ZgioHBAQAL5wFw&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYAADBwgl4AAAArAAkQ==&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAET9bjwHwjsRcE0vwMAVNMJ4g==&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/ZgCkgDAA3GAl8=&quot;}}},&quot;effect&quot;:null,&quot;drivers&quot;:null,&quot;dating&quot;:null,&quot;infectors&quot;:{&quot;ptr&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYEAFjFAuE5RmhtIsUJoVSrNBaQACAAAW&quot;},&quot;candidates&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAFjYIAARiAFwkxQDAAATAAH&quot;},&quot;chances&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwZ8CCATRWBHs=&quot;},&quot;unlinked&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwZ8ABABNDAMA=&quot;},&quot;offspring&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGBwYEBgIBMBAA/cAME=&quot;},&quot;route_lags&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;},&quot;route_cases&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;},&quot;hidden_lags&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;},&quot;hidden_pairs&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;}},&quot;unreviewed&quot;:false},&quot;by_delay&quot;:{&quot;cascade&quot;:&quot;9bd33f8639096d29&quot;,&quot;time&quot;:&quot;time&quot;,&quot;cuts&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNDKXZoTQAAKAADA==&quot;},&quot;method&quot;:&quot;delay&quot;,&quot;log_likelihood&quot;:-9.849540595626147,&quot;exact&quot;:true,&quot;reason&quot;:null,&quot;verdict&quot;:&quot;overlapping&quot;,&quot;graph_gain&quot;:0.9758579038092722,&quot;n_bystanders&quot;:0,&quot;n_fitted&quot;:7,&quot;mode&quot;:&quot;out&quot;,&quot;model&quot;:{&quot;name&quot;:&quot;DelayCascade&quot;,&quot;fields&quot;:{&quot;p_edge&quot;:1.0,&quot;delay&quot;:{&quot;distribution&quot;:[&quot;lognorm&quot;,[0.1276753342058634],{&quot;scale&quot;:10.766342919775498}]},&quot;external_rate&quot;:0.0,&quot;p_edge_interval&quot;:[0.7285204843843995,1.0],&quot;p_reported&quot;:1.0,&quot;p_reported_interval&quot;:[0.7260590141749632,1.0],&quot;r_unrecorded&quot;:0.0,&quot;p_by_kind&quot;:null,&quot;kinds&quot;:null,&quot;tick&quot;:1.0,&quot;delay_interval&quot;:[9.478075317110655,12.210079204119666]}},&quot;warnings&quot;:[],&quot;findings&quot;:[],&quot;matured&quot;:null,&quot;undated&quot;:null,&quot;origins&quot;:null,&quot;confidence&quot;:null,&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBH/Wx4v/+A4E9hOZ3AAB03Avj&quot;},&quot;ancestry&quot;:{&quot;parents&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAH7////fwYoYATSIMwExQBp5gQD&quot;},&quot;parent_chances&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwZ8CBAUeBBTo=&quot;},&quot;first&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAFjYGBgYIRiJiCNjAEAmAAL&quot;},&quot;ptr&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYIAARijNBKWZoTQLlGaF0mxQmh1KAwAC4AAd&quot;},&quot;chances&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwZ8CBAUeBBTo=&quot;}},&quot;checks&quot;:{&quot;neighbours&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/YAAicBMA==&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYAABCQcAAHgAWQ==&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAF7mPXi3DcbMQcAGGQEig==&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFrl9py+NWZd/YAFSQE/A==&quot;}},&quot;lag&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYAABEQcwxaAApdUcAAnMARs=&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYEAGHA4QHocDAAL4AJE=&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAG7InWU631tj32I4pNZgq3MDkbCD4XjbnA4AACCbAl4&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/a2cb8O5pi8sQdzgXwASswGgA==&quot;}},&quot;sender&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYEAGH+yhPAcAC+8BcA==&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFj3N762nPPR/tbVz99nmbD7uA1d4pOx6n/9gCpmQ1C&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAHzy1DanyBz2f7Y3k1yzS8ZHD6fsky/p8PpAACJ0QrV&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFrrT7PxX/+uf0Z1l3bVjC/s2cAgw/2AIVHCSY=&quot;}},&quot;time&quot;:{&quot;starts&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYEAGSg4QngaUNobSplDaDEpbOAAANhACoQ==&quot;},&quot;observed&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYEAGH+whPMI0AJr6Bxs=&quot;},&quot;expected&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEBOADH/59/T7nxr7A/AHeXjWe78z9wZ/58AOLnP51uMEu9E/Q/wK/hAGDL5T+B2hRSDwnzP1if/9je59g/R+gd2w==&quot;},&quot;p_values&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAFjYACBD/ZgCgt9dsrBmc1z3sPl5/9QNdm48Ik9ADuOD1k=&quot;}}},&quot;effect&quot;:null,&quot;drivers&quot;:null,&quot;dating&quot;:null,&quot;infectors&quot;:{&quot;ptr&quot;:{&quot;dtype&quot;:&quot;<i8&quot;,&quot;data&quot;:&quot;eAFjYEAFjFAuE5RmhtIsUJoVSrNBaQACAAAW&quot;},&quot;candidates&quot;:{&quot;dtype&quot;:&quot;<i4&quot;,&quot;data&quot;:&quot;eAFjYIAARiAFwkxQDAAATAAH&quot;},&quot;chances&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwZ8CCATRWBHs=&quot;},&quot;unlinked&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGiwZ8ABABNDAMA=&quot;},&quot;offspring&quot;:{&quot;dtype&quot;:&quot;<f4&quot;,&quot;data&quot;:&quot;eAFjYGBwYEBgIBMBAA/cAME=&quot;},&quot;route_lags&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;},&quot;route_cases&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;},&quot;hidden_lags&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;},&quot;hidden_pairs&quot;:{&quot;dtype&quot;:&quot;<f8&quot;,&quot;data&quot;:&quot;eAEDAAAAAAE=&quot;}},&quot;unreviewed&quot;:false}},&quot;edges&quot;:{}}"
  node
  [
    id 0
    name "a"
    time "2020-01-01"
    step 0
    bydelay 0
  ]
  node
  [
    id 1
    name "b"
    time "2020-01-10"
    step 1
    bydelay 1
  ]
  node
  [
    id 2
    name "c"
    time "2020-01-13"
    step 1
    bydelay 1
  ]
  node
  [
    id 3
    name "d"
    time "2020-01-20"
    step 2
    bydelay 2
  ]
  node
  [
    id 4
    name "e"
    time "2020-01-22"
    step 2
    bydelay 2
  ]
  node
  [
    id 5
    name "f"
    time "2020-01-23"
    step 2
    bydelay 2
  ]
  node
  [
    id 6
    name "g"
    time "2020-01-25"
    step 2
    bydelay 2
  ]
  edge
  [
    source 1
    target 0
    p 0.6
  ]
  edge
  [
    source 2
    target 0
    p 0.6
  ]
  edge
  [
    source 3
    target 1
    p 0.6
  ]
  edge
  [
    source 4
    target 1
    p 0.6
  ]
  edge
  [
    source 5
    target 2
    p 0.6
  ]
  edge
  [
    source 6
    target 2
    p 0.6
  ]
]
