<?xml version="1.0" encoding="UTF-8"?>
<resource xmlns="http://datacite.org/schema/kernel-4">
  <identifier identifierType="DOI">10.5072/ice</identifier>
  <creators>
    <creator>
      <creatorName nameType="Personal">Carberry, Josiah</creatorName>
      <givenName>Josiah</givenName>
      <familyName>Carberry</familyName>
      <nameIdentifier nameIdentifierScheme="ORCID" schemeURI="https://orcid.org">0000-0002-1825-0097</nameIdentifier>
      <affiliation affiliationIdentifier="https://ror.org/05gq02987" affiliationIdentifierScheme="ROR">Example University</affiliation>
      <affiliation>Lake Museum</affiliation>
    </creator>
    <creator>
      <creatorName nameType="Organizational">Fish, Wildlife and Parks</creatorName>
      <nameIdentifier nameIdentifierScheme="ROR" schemeURI="https://ror.org">https://ror.org/02mhbdp94</nameIdentifier>
    </creator>
  </creators>
  <titles>
    <title>Ice on three made-up lakes</title>
    <title titleType="Subtitle">Four winters</title>
  </titles>
  <publisher>Example Archive</publisher>
  <publicationYear>2019</publicationYear>
  <resourceType resourceTypeGeneral="Dataset"/>
  <subjects>
    <subject>Earth and Environmental Sciences</subject>
    <subject>ice</subject>
    <subject>lakes</subject>
  </subjects>
  <contributors>
    <contributor contributorType="DataCollector">
      <contributorName nameType="Personal">Roe, Al</contributorName>
      <givenName>Al</givenName>
      <familyName>Roe</familyName>
    </contributor>
  </contributors>
  <dates>
    <date dateType="Issued">2019-03-01</date>
    <date dateType="Coverage">2014-11-01/2018-02-28</date>
    <date dateType="Collected">2014-11-01/2018-03-15</date>
  </dates>
  <language>en</language>
  <relatedIdentifiers>
    <relatedIdentifier relatedIdentifierType="DOI" relationType="IsSupplementTo">10.5072/paper</relatedIdentifier>
  </relatedIdentifiers>
  <version>2.1</version>
  <rightsList>
    <rights rightsURI="https://creativecommons.org/licenses/by/4.0/" rightsIdentifier="CC-BY-4.0" rightsIdentifierScheme="SPDX">Creative Commons Attribution 4.0 International</rights>
  </rightsList>
  <descriptions>
    <description descriptionType="Abstract">Made-up counts of the days on which three lakes were frozen.</description>
    <description descriptionType="Methods">Seen from the shore at noon.</description>
  </descriptions>
  <geoLocations>
    <geoLocation>
      <geoLocationPlace>Tyrol</geoLocationPlace>
    </geoLocation>
    <geoLocation>
      <geoLocationBox>
        <westBoundLongitude>10.5</westBoundLongitude>
        <eastBoundLongitude>11.5</eastBoundLongitude>
        <southBoundLatitude>46.8</southBoundLatitude>
        <northBoundLatitude>47.3</northBoundLatitude>
      </geoLocationBox>
    </geoLocation>
  </geoLocations>
  <fundingReferences>
    <fundingReference>
      <funderName>Example Fund</funderName>
      <funderIdentifier funderIdentifierType="ROR">https://ror.org/00k4n6c32</funderIdentifier>
      <awardNumber awardURI="https://example.org/awards/42">42</awardNumber>
      <awardTitle>Cold Lakes</awardTitle>
    </fundingReference>
  </fundingReferences>
</resource>
