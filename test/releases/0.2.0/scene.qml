<!DOCTYPE qgis>
<!-- Written by MorphoSpec's import. -->
<qgis version="3.22.0" styleCategories="Symbology|Temporal">
  <temporal enabled="0" mode="0">
    <fixedRange><start>2021-05-03T10:19:15Z</start><end>2021-05-03T10:19:15Z</end></fixedRange>
  </temporal>
  <pipe>
    <rasterrenderer type="multibandcolor" opacity="1" alphaBand="-1"
      redBand="3" greenBand="2" blueBand="1"><redContrastEnhancement><minValue>0</minValue><maxValue>0.35</maxValue><algorithm>StretchToMinimumMaximum</algorithm></redContrastEnhancement><greenContrastEnhancement><minValue>0</minValue><maxValue>0.35</maxValue><algorithm>StretchToMinimumMaximum</algorithm></greenContrastEnhancement><blueContrastEnhancement><minValue>0</minValue><maxValue>0.35</maxValue><algorithm>StretchToMinimumMaximum</algorithm></blueContrastEnhancement></rasterrenderer>
    <brightnesscontrast brightness="0" contrast="0" gamma="1.5"/>
  </pipe>
</qgis>
