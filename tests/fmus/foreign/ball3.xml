<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="ball" instantiationToken="ball">
  <ModelExchange modelIdentifier="ball" canBeInstantiatedOnlyOncePerProcess="true" needsCompletedIntegratorStep="true"/>
  <CoSimulation modelIdentifier="ball" canBeInstantiatedOnlyOncePerProcess="true" canHandleVariableCommunicationStepSize="true" fixedInternalStepSize="0.02"/>
  <UnitDefinitions>
    <Unit name="m"/>
    <Unit name="kg"/>
    <Unit name="m/s2"/>
    <Unit name="N"/>
  </UnitDefinitions>
  <ModelVariables>
    <Float64 name="height" valueReference="0" causality="output" initial="exact" start="1" unit="m"/>
    <Float64 name="speed" valueReference="1" initial="exact" start="0"/>
    <Float64 name="der(height)" valueReference="2" derivative="0"/>
    <Float64 name="der(speed)" valueReference="3" derivative="1"/>
    <Float64 name="gravity" valueReference="4" causality="input" start="8" unit="m/s2"/>
    <Float64 name="weight" valueReference="5" causality="output" unit="N"><Alias name="force"/></Float64>
    <Float64 name="body.mass" valueReference="6" causality="parameter" start="2" unit="kg" min="0"/>
    <Float64 name="fail_at" valueReference="7" causality="parameter" start="1e9"/>
    <Float64 name="end_at" valueReference="8" causality="parameter" start="1e9"/>
    <Float64 name="warn_at" valueReference="9" causality="parameter" start="1e9"/>
    <Float64 name="floor" valueReference="10"/>
    <Int32 name="gear" valueReference="11" causality="input" start="1"/>
    <Int32 name="bus.count" valueReference="12" causality="output"/>
    <Int32 name="bus_count" valueReference="13" causality="output"/>
    <Int32 name="bus.ticks" valueReference="14" causality="output"/>
    <Int32 name="letters" valueReference="15" causality="output"/>
    <Boolean name="enabled" valueReference="16" causality="input" start="true"/>
    <Boolean name="odd" valueReference="17" causality="output"/>
    <String name="label" valueReference="18" causality="parameter"><Start value=""/></String>
    <Float64 name="time" valueReference="19" causality="independent"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="0" dependencies=""/>
    <Output valueReference="5" dependencies="4"/>
    <Output valueReference="12" dependencies="11 16"/>
    <Output valueReference="13" dependencies=""/>
    <Output valueReference="14" dependencies=""/>
    <Output valueReference="15" dependencies=""/>
    <Output valueReference="17"/>
    <ContinuousStateDerivative valueReference="2"/>
    <ContinuousStateDerivative valueReference="3"/>
    <EventIndicator valueReference="10"/>
  </ModelStructure>
</fmiModelDescription>
