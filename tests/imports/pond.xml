<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="pond" name="Algae and grazers in a pond">
    <listOfFunctionDefinitions>
      <functionDefinition id="holling" name="a saturating response">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>n</ci></bvar>
            <bvar><ci>half</ci></bvar>
            <apply><divide/><ci>n</ci><apply><plus/><ci>half</ci><ci>n</ci></apply></apply>
          </lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfCompartments>
      <compartment id="water" size="2"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="A" name="algae" compartment="water" initialConcentration="0.8"/>
      <species id="G" name="grazers" compartment="water" initialAmount="0.6"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="K" name="carrying capacity" value="1"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="growth">
        <listOfProducts><speciesReference species="A"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>water</ci><ci>k</ci><ci>A</ci>
              <apply><minus/><cn>1</cn><apply><divide/><ci>A</ci><ci>K</ci></apply></apply>
            </apply>
          </math>
          <listOfParameters><parameter id="k" value="1"/></listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="grazing">
        <listOfReactants><speciesReference species="A"/></listOfReactants>
        <listOfProducts><speciesReference species="G" stoichiometry="0.5"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>water</ci><apply><ci>holling</ci><ci>A</ci><ci>h</ci></apply><ci>G</ci></apply>
          </math>
          <listOfParameters><parameter id="h" value="0.5"/></listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction id="death">
        <listOfReactants><speciesReference species="G"/></listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>water</ci><ci>k</ci><ci>G</ci></apply>
          </math>
          <listOfParameters><parameter id="k" value="0.25"/></listOfParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
