<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="ball" guid="ball" numberOfEventIndicators="1">
  <ModelExchange modelIdentifier="ball" canBeInstantiatedOnlyOncePerProcess="true"/>
  <CoSimulation modelIdentifier="ball" canBeInstantiatedOnlyOncePerProcess="true"/>
  <UnitDefinitions>
    <Unit name="m"/>
    <Unit name="kg"/>
    <Unit name="m.s-2"><BaseUnit m="1" s="-2"/></Unit>
    <Unit name="Kraft"><BaseUnit kg="1" m="1" s="-2"/></Unit>
  </UnitDefinitions>
  <TypeDefinitions>
    <SimpleType name="Mass"><Real unit="kg" min="0"/></SimpleType>
    <SimpleType name="Gear"><Enumeration><Item name="low" value="1"/><Item name="high" value="2"/></Enumeration></SimpleType>
  </TypeDefinitions>
  <ModelVariables>
    <ScalarVariable name="height" valueReference="0" causality="output" initial="exact"><Real start="1" unit="m" nominal="0"/></ScalarVariable>
    <ScalarVariable name="speed" valueReference="1" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="der(height)" valueReference="2"><Real derivative="1"/></ScalarVariable>
    <ScalarVariable name="der(speed)" valueReference="3"><Real derivative="2"/></ScalarVariable>
    <ScalarVariable name="gravity" valueReference="4" causality="input"><Real start="8" unit="m.s-2"/></ScalarVariable>
    <ScalarVariable name="weight" valueReference="5" causality="output"><Real unit="Kraft"/></ScalarVariable>
    <ScalarVariable name="body.mass" valueReference="6" causality="parameter" variability="fixed"><Real declaredType="Mass" start="2"/></ScalarVariable>
    <ScalarVariable name="fail_at" valueReference="7" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="end_at" valueReference="8" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="warn_at" valueReference="9" causality="parameter" variability="fixed"><Real start="1e9"/></ScalarVariable>
    <ScalarVariable name="gear" valueReference="11" causality="input" variability="discrete"><Integer start="1"/></ScalarVariable>
    <ScalarVariable name="bus.count" valueReference="12" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="bus_count" valueReference="13" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="bus.ticks" valueReference="14" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="letters" valueReference="15" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="enabled" valueReference="16" causality="input" variability="discrete"><Boolean start="true"/></ScalarVariable>
    <ScalarVariable name="odd" valueReference="17" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="label" valueReference="18" causality="parameter" variability="fixed"><String start=""/></ScalarVariable>
    <ScalarVariable name="first_gear" valueReference="11" causality="parameter" variability="fixed"><Enumeration declaredType="Gear" start="1"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="1" dependencies=""/>
      <Unknown index="6" dependencies="5"/>
      <Unknown index="12" dependencies="11 16"/>
      <Unknown index="13" dependencies=""/>
      <Unknown index="14" dependencies=""/>
      <Unknown index="15" dependencies=""/>
      <Unknown index="17"/>
    </Outputs>
    <Derivatives><Unknown index="3"/><Unknown index="4"/></Derivatives>
  </ModelStructure>
</fmiModelDescription>
